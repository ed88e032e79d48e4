// This splits each cycle's cargo over its unloads, which is the rest of the paper's Algorithm 1.
//
// A cycle is what a truck does from one load to the next.
#pragma once

#include "loading.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// This lists a chromosome's deliveries.
class DeliveryList {
 public:
  // Each is at the first visit of its site in its cycle.
  int count = 0;
  AlignedBuffer<int32_t> cell, site;
  AlignedBuffer<float> amount;
  // If asked for: its shares, and what part of its cycle's they are.
  AlignedBuffer<float> shares, part;

  explicit DeliveryList(const RouteLanes& routes)
      : cell(routes.most_cells),
        site(routes.most_cells),
        amount(routes.most_cells),
        shares(routes.most_cells),
        part(routes.most_cells),
        routes_(routes),
        shares_(routes.sizes.slots),
        visits_(kLookBack + routes.sizes.slots) {
    visits_.fill(kLookBack, IntLanes{} - 1);
  }

  // Lists the deliveries anew, and leaves out those after `until`.
  template <bool kWithShares>
  void list(const Problem& problem, const LoadAllocation& loading, float until) {
    count = 0;
    for (int group = 0; group < routes_.groups; group++)
      split_cargo<kWithShares>(problem, loading, group, until);
  }

 private:
  static constexpr int kLookBack = 8, kSiteBits = 16;
  // These are a slot's own shares, and those of the slots after it up to the next load.
  struct SlotShares {
    FloatLanes own, ahead;
  };

  template <bool kWithShares>
  void split_cargo(const Problem& problem, const LoadAllocation& loading, int group, float until) {
    const int begin = routes_.first_cell[group];
    const size_t rows = (routes_.first_cell[group + 1] - begin) / kLanes;
    const float *const shares = routes_.shares + begin, *const arrival = routes_.arrival + begin;
    const float *const loaded = loading.loaded + begin, *const held = loading.held + begin;
    const int32_t *const sites = routes_.site + begin, *const roads = routes_.road + begin;
    int32_t *const cell = this->cell, *const site = this->site;
    float* const amount = this->amount;
    SlotShares* const split = shares_;
    IntLanes* const visits = visits_ + kLookBack;
    size_t count = this->count;

    // Backwards: sum the shares up to the next load, and hand a stop's shares to its first slot.
    FloatLanes total{}, handed{};
    for (size_t row = rows; row-- > 0;) {
      const FloatLanes own = load(shares + row * kLanes);
      const IntLanes takes = own == kLoad,
                     repeats = (load(roads + row * kLanes) == kNoRoad) & -int(row > 0);
      split[row] = {blend(repeats & ~takes, FloatLanes{}, own + handed), total};
      handed = masked(repeats & ~takes, own + handed);
      total = masked(~takes, total + own);
    }
    FloatLanes cargo = routes_.of_group(problem.cargo, group);
    IntLanes cycle_began{}, now{}, seen{};
    for (size_t row = 0; row < rows; row++, now += 1) {
      const FloatLanes own = split[row].own;
      const IntLanes takes = own == kLoad, here = load(sites + row * kLanes);
      const IntLanes late = load(arrival + row * kLanes) > until;
      cargo = blend(takes, load(held + row * kLanes), cargo);
      total = blend(takes, split[row].ahead, total);
      // A load of nothing begins no cycle, which is all that step 7 comes to.
      cycle_began = maximum(cycle_began, now & takes & (load(loaded + row * kLanes) > 0));
      const IntLanes visit = cycle_began << kSiteBits | here, unloads = (own > 0) & (cargo > 0);
      visits[row] = visit | late;

      // `seen` is a Bloom filter of the cycle's sites. Good routes seldom unload where they have
      // been, which saves looking back.
      const IntLanes bit = IntLanes(1u << UnsignedLanes(here & 31));
      seen &= cycle_began != now;
      const IntLanes returns = unloads & ((seen & bit) != 0);
      seen |= bit;
      const IntLanes back = to_bits(returns)
                                ? rows_back(visits + row, visit, returns & (now - cycle_began))
                                : IntLanes{};
      const unsigned chosen = to_bits(unloads & (~late | (back > 0)));
      compress_store(cell + count, (now - back) * kLanes + (kLaneIndex + begin), chosen);
      compress_store(site + count, here, chosen);
      compress_store(amount + count, cargo * (own / total), chosen);
      if constexpr (kWithShares) {
        compress_store(this->shares + count, own, chosen);
        compress_store(part + count, own / total, chosen);
      }
      count += __builtin_popcount(chosen);
    }
    this->count = int(count);
  }

  // Returns how far before `row` the first equal visit lies, looking back at least as far as
  // `reach`.
  static IntLanes rows_back(const IntLanes* row, IntLanes visit, IntLanes reach) {
    IntLanes back{}, passed{};
    do {
      IntLanes found{};
      for (int step = 1; step <= kLookBack; step++)
        found = *--row == visit ? IntLanes{} + step : found;
      back = blend(found > 0, passed + found, back);
      passed += kLookBack;
    } while (to_bits(reach > passed));
    return back;
  }

  const RouteLanes& routes_;
  AlignedBuffer<SlotShares> shares_;  // by row of a group
  AlignedBuffer<IntLanes> visits_;    // likewise: cycle and site, if in time; behind rows of none
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
