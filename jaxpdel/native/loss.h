// One area's accumulative loss, as kernels/pure/areas.py defines it. T is a number or a vector.
#pragma once

#ifndef INSTRUCTIONS
#define INSTRUCTIONS scalar
#endif

namespace jaxpdel {
inline namespace INSTRUCTIONS {  // each instruction set needs a copy of its own

template <class Real>
struct AreaLoss {
  Real per_unit;       // 1 / demand, and 0 without demand
  Real extra_urgency;  // urgency - 1
  Real urgent_from;

  // Time, with what follows the urgency moment counted `urgency` times.
  template <class T>
  T clock(T time) const {
    T late = time - urgent_from;
    return time + extra_urgency * (late > T{} ? late : T{});
  }

  // What a shortage costs for each tick of that clock.
  template <class T>
  T rate(T unmet) const {
    T share = unmet * per_unit;
    return unmet * share * share;
  }

  // By how much `relief`, which is at most `unmet`, lowers the rate. No term cancels another.
  template <class T>
  T rate_relieved(T unmet, T relief) const {
    T before = unmet * per_unit, after = (unmet - relief) * per_unit;
    return relief * (before * (before + after) + after * after);
  }
};

}  // namespace INSTRUCTIONS
}  // namespace jaxpdel
