// This declares two lower bounds on the loss, both by Lagrangian relaxation.
//
// Each drops some constraints, and charges for breaking them at prices called Lagrangian
// multipliers. Any multipliers give a valid bound, and rounds of subgradient ascent make it tight.
#pragma once

#include "../instance.h"
#include "../support/run_control.h"
#include "../support/stopwatch.h"

namespace jaxpdel::bound {

// The bound is also evaluated at the multipliers' running means, once in so many rounds.
constexpr int kRoundsBetweenMeans = 8;

// This divides the time from 0 to `span` into equal steps. Times are rounded down to it, which can
// only lower the loss. A delivery after its end needs no truck.
struct TimeGrid {
  double span;
  int steps;

  // Returns the whole steps in a time, at most all of them.
  int lag(double time) const {
    return int(std::min<double>(time / span * steps * (1 - 1e-9), steps));
  }
  double time(int step) const { return span * step / steps; }
};

// This counts the rounds of subgradient ascent: `most`, or as many as fit in the seconds.
class AscentRounds {
 public:
  AscentRounds(int most, double seconds, const RunControl& control)
      : most_(most), seconds_(seconds), control_(control) {}

  // Begins the next round, if there is room for it.
  bool next() {
    const double late = watch_.seconds() * (count_ + 2) / (count_ + 1);
    done_ = std::max(double(count_++) / most_, late / seconds_);
    return done_ < 1 && seconds_ > 0 && !control_.stop;
  }
  int count() const { return count_; }
  // Falls from `first` to `last` as the rounds are used up.
  double decayed(double first, double last) const { return first * std::pow(last / first, done_); }

 private:
  const int most_;
  const double seconds_;
  const RunControl& control_;
  const Stopwatch watch_;
  int count_ = 0;
  double done_ = 0;
};

// The flow bound lets each unit of the trucks' capacity move on its own. A truck has only one limit
// there, which blends `weight_share` of its weight limit with the rest of its volume limit.
double flow_bound(const NativeInstance&, TimeGrid, double weight_share, AscentRounds);

// The visit bound keeps trucks whole, but pretends that the first visit brings an area all that it
// lacks. `earliest` gives, by site, the time before which no goods can be there.
double visit_bound(const NativeInstance&, TimeGrid, const std::vector<double>& earliest,
                   AscentRounds);

// The visit bound treats all trucks as one. These return the least time that any of them needs to
// drive between two sites, and from a handover at one to a handover at the other.
inline double least_drive(const NativeInstance& instance, int from, int to) {
  return instance.timing.driving_time(kAnyTruck, from, to);
}
inline double least_leg(const NativeInstance& instance, int from, int to) {
  return instance.timing.duration_without_waiting(kAnyTruck, from, to);
}

}  // namespace jaxpdel::bound
