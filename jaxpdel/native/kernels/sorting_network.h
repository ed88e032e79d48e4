// This is Batcher's merge exchange, a sorting network. Its comparisons do not depend on the data,
// so each lane of a vector can sort a list of its own.
#pragma once

#include "lanes.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// Calls `compare(low, high)` on pairs of places. Knuth, TAOCP 5.2.2, algorithm M.
template <class Compare>
void merge_exchange(int count, Compare compare) {
  int top = 1;
  while (2 * top < count) top *= 2;
  for (int bit = top; bit > 0; bit /= 2)
    for (int span = top, gap = bit, offset = 0;; gap = span - bit, span /= 2, offset = bit) {
      for (int run = offset; run + gap < count; run += 2 * bit)
        for (int low = run, end = minimum(run + bit, count - gap); low < end; low++)
          compare(low, low + gap);
      if (span == bit) break;
    }
}

// For short lists the loops would cost more than the comparisons, so their pairs are listed once.
class SortingNetworks {
 public:
  SortingNetworks() : pairs_(0) {
    for (int count = 0; count <= kLongest; count++) {
      first_[count + 1] = first_[count];
      merge_exchange(count, [&](int, int) { first_[count + 1]++; });
    }
    pairs_.reserve(first_[kLongest + 1]);
    for (int count = 0, next = 0; count <= kLongest; count++)
      merge_exchange(count, [&](int a, int b) { pairs_[next++] = {uint8_t(a), uint8_t(b)}; });
  }

  template <class Compare>
  void sort(int count, Compare compare) const {
    if (count > kLongest) return merge_exchange(count, compare);
    for (const Comparator *pair = pairs_ + first_[count], *end = pairs_ + first_[count + 1];
         pair != end; pair++)
      compare(pair->low, pair->high);
  }

 private:
  static constexpr int kLongest = 128;
  // These are the two places that one comparison puts in order.
  struct Comparator {
    uint8_t low, high;
  };
  int first_[kLongest + 2] = {};
  AlignedBuffer<Comparator> pairs_;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
