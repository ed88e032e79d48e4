// This looks up all that a slot needs to know of the step from one site to the next, in one read.
#pragma once

#include <stdlib.h>

#include "lanes.h"
#include "scorer.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// A leg's code is its road, or kNoRoad, followed by these bits.
enum LegBit { kFilledIn = 1, kToWarehouse = 2, kToArea = 4, kInvalid = 8 };
constexpr int kLegBits = 4;

// This holds one leg for each lane.
struct LegLanes {
  IntLanes code;
  FloatLanes time;
};

// This has an entry for each pair of sites. Entries are filled in when first read, so a large table
// is never touched whole.
class LegTable {
 public:
  explicit LegTable(ProblemSizes sizes) : sizes_(sizes) {}
  LegTable(const LegTable&) = delete;
  ~LegTable() { free(table_); }

  void set(const Problem& problem) {
    problem_ = problem;
    free(table_);
    table_ = static_cast<Pair*>(calloc(size_t(sizes_.sites) * sizes_.sites, sizeof(Pair)));
    if (!table_) throw std::bad_alloc();
  }

  [[gnu::always_inline]] LegLanes between(IntLanes from, IntLanes to) {
    const IntLanes index = from * sizes_.sites + to;
    LegLanes legs = read(index);
    if (to_bits(legs.code == 0)) [[unlikely]] {
      for (int lane = 0; lane < kLanes; lane++) table_[index[lane]] = entry(from[lane], to[lane]);
      legs = read(index);
    }
    return legs;
  }

 private:
  using Pair = double;  // the bits of a code and a time, which then move as one
  using Pairs = Pair __attribute__((vector_size(4 * kLanes)));

  [[gnu::always_inline]] LegLanes read(IntLanes index) const {
    const StoredIndices at(index);
    const auto low = FloatLanes(Pairs{table_[at[0]], table_[at[1]], table_[at[4]], table_[at[5]]});
    const auto high = FloatLanes(Pairs{table_[at[2]], table_[at[3]], table_[at[6]], table_[at[7]]});
    return {IntLanes(__builtin_shufflevector(low, high, 0, 2, 8, 10, 4, 6, 12, 14)),
            __builtin_shufflevector(low, high, 1, 3, 9, 11, 5, 7, 13, 15)};
  }

  [[gnu::noinline]] Pair entry(int from, int to) const {
    const int road = problem_.road[from * sizes_.sites + to], kind = problem_.kind[to];
    const float time = road >= 0 && road < sizes_.roads ? problem_.time[road] : kInfinity;
    const bool drives = from != to && time >= 0 && time < kInfinity;
    const struct {
      int32_t code;
      float time;
    } leg = {(drives ? road : kNoRoad) << kLegBits | kFilledIn |
                 (kind == kWarehouse) * kToWarehouse | (kind == kArea) * kToArea |
                 (from != to && !drives) * kInvalid,
             drives ? time : 0};
    return load<Pair>(&leg);
  }

  const ProblemSizes sizes_;
  Problem problem_{};
  Pair* table_ = nullptr;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
