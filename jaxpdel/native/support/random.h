// This draws random numbers that are the same with every compiler.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace jaxpdel {

// The generator is SplitMix64.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t bits() {
    uint64_t word = state_ += 0x9E3779B97F4A7C15;
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9;
    word = (word ^ word >> 27) * 0x94D049BB133111EB;
    return word ^ word >> 31;
  }
  int below(size_t count) { return int((bits() >> 32) * count >> 32); }
  bool coin_flip() { return bits() >> 63; }
  double uniform() { return double(int64_t(bits() >> 11) + 1) * 0x1p-53; }  // above 0, at most 1
  template <class List>
  auto pick(const List& list) {
    return list[below(list.size())];
  }
  template <class List>
  void shuffle(List& list) {
    for (size_t i = list.size(); i > 1; i--) std::swap(list[i - 1], list[below(i)]);
  }

 private:
  uint64_t state_;
};

}  // namespace jaxpdel
