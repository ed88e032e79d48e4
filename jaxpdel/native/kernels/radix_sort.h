// This is a stable sort by time. It takes linear time unless the times crowd into a sliver of their
// range.
#pragma once

#include <algorithm>

#include "lanes.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// A radix sort orders the times by 16-bit keys, and an insertion sort then orders equal keys.
class RadixSorter {
 public:
  explicit RadixSorter(size_t size) : key_(size), halfway_(size), order_(size) {}

  // Returns the indices of `count` times, earliest first. The times may hold anything.
  const int32_t* argsort(const float* time, int count) {
    if (count <= kFew) {
      for (int i = 0; i < count; i++) order_[i] = i;
      for (int i = 1; i < count; i++) insert_backwards(time, i);
      return order_;
    }
    set_keys(time, count);
    sort_by_keys(count);
    for (int i = 1; i < count; i++)
      if (time[order_[i]] < time[order_[i - 1]]) [[unlikely]]
        if (insert_backwards(time, i) == kFew) i = sort_equal_keys(time, i, count);
    return order_;
  }

 private:
  static constexpr int kFew = 16, kDigits = 256, kLastKey = kDigits * kDigits - 1;

  // Moves an entry back past later times, and gives how far it went.
  int insert_backwards(const float* time, int at) {
    int index = order_[at], to = at;
    for (; to > 0 && at - to < kFew && time[index] < time[order_[to - 1]]; to--)
      order_[to] = order_[to - 1];
    order_[to] = index;
    return at - to;
  }

  void set_keys(const float* time, int count) {
    auto read = [&](int i) { return masked(kLaneIndex + i < count, load(time + i)); };
    FloatLanes latest{};
    for (int i = 0; i < count; i += kLanes) latest = maximum(read(i), latest);
    float span = 1e-20f;
    for (int lane = 0; lane < kLanes; lane++) span = maximum(latest[lane], span);
    for (int i = 0; i < count; i += kLanes) {
      FloatLanes scaled =
          maximum(minimum(read(i) * (kLastKey / span), FloatLanes{} + kLastKey), FloatLanes{});
      store(key_ + i, __builtin_convertvector(scaled, IntLanes));
    }
  }

  void sort_by_keys(int count) {
    const int32_t* key = key_;
    int32_t *halfway = halfway_, *order = order_;
    uint32_t low[kDigits] = {}, high[kDigits] = {};
#pragma GCC unroll 4
    for (int i = 0; i < count; i++) {
      const unsigned own = key[i];
      low[own & 255]++, high[own >> 8]++;
    }
    to_starts(low);
    to_starts(high);
#pragma GCC unroll 4
    for (int i = 0; i < count; i++) halfway[low[key[i] & 255]++] = i;
#pragma GCC unroll 4
    for (int i = 0; i < count; i++) {
      const unsigned index = halfway[i];
      order[high[key[index] >> 8]++] = index;
    }
  }

  // Turns the digits' counts into their first places (an exclusive prefix sum).
  static void to_starts(uint32_t* counts) {
    IntLanes before{}, zero{};
    for (int i = 0; i < kDigits; i += kLanes) {
      IntLanes own = load<IntLanes>(counts + i), upto = own;
      upto += __builtin_shufflevector(upto, zero, 8, 0, 1, 2, 8, 4, 5, 6);
      upto += __builtin_shufflevector(upto, zero, 8, 8, 0, 1, 8, 8, 4, 5);
      upto += __builtin_shufflevector(upto, zero, 8, 8, 8, 8, 3, 3, 3, 3);
      store(counts + i, before + upto - own);
      before += __builtin_shufflevector(upto, upto, 7, 7, 7, 7, 7, 7, 7, 7);
    }
  }

  // Sorts the run of equal keys around an entry, and gives the run's last place.
  int sort_equal_keys(const float* time, int at, int count) {
    int from = at, to = at + 1, key = key_[order_[at]];
    while (from > 0 && key_[order_[from - 1]] == key) from--;
    while (to < count && key_[order_[to]] == key) to++;
    auto rank = [&](int i) { return time[i] == time[i] ? time[i] : kInfinity; };
    std::sort(order_ + from, order_ + to,
              [&](int a, int b) { return rank(a) < rank(b) || (rank(a) == rank(b) && a < b); });
    return to - 1;
  }

  AlignedBuffer<int32_t> key_, halfway_, order_;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
