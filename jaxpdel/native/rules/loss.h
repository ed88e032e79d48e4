// This is the rule for one area's loss, as kernels/pure/areas.py defines it.
//
// A shortage costs unmet^3 / demand^2 for each unit of time, and `urgency` times as much from the
// moment at which the area becomes urgent. T is a number or a vector of numbers.
#pragma once

#ifndef INSTRUCTIONS
#define INSTRUCTIONS scalar
#endif

namespace jaxpdel {
inline namespace INSTRUCTIONS {  // each instruction set needs a copy of its own

// The constants of one area's loss for one good.
template <class Real>
struct AreaLoss {
  Real per_unit;       // 1 / demand, and 0 without demand
  Real extra_urgency;  // urgency - 1
  Real urgent_from;

  // Returns the urgency-weighted time, in which all after `urgent_from` counts `urgency` times.
  template <class T>
  T weighted_time(T time) const {
    T late = time - urgent_from;
    return time + extra_urgency * (late > T{} ? late : T{});
  }

  // Returns the slope of the weighted time, which stops growing at the horizon. At a kink it is the
  // mean of both sides, as in JAX.
  template <class T>
  T urgency_at(T time, Real horizon) const {
    auto step = [](T x) { return x > T{} ? T{} + 1 : x == T{} ? T{} + Real(0.5) : T{}; };
    return (1 + extra_urgency * step(time - urgent_from)) * step(horizon - time);
  }

  // Returns what a shortage costs for each unit of weighted time.
  template <class T>
  T rate(T unmet) const {
    T share = unmet * per_unit;
    return unmet * share * share;
  }

  // Returns the slope of the rate in the shortage.
  template <class T>
  T marginal_rate(T unmet) const {
    T share = unmet * per_unit;
    return 3 * share * share;
  }

  // Returns by how much `relief`, which is at most `unmet`, lowers the rate. The formula subtracts
  // no two large terms, so it stays accurate for a small relief.
  template <class T>
  T rate_relieved(T unmet, T relief) const {
    T before = unmet * per_unit, after = (unmet - relief) * per_unit;
    return relief * (before * (before + after) + after * after);
  }
};

}  // namespace INSTRUCTIONS
}  // namespace jaxpdel
