// This is the rule for time: when a truck that leaves one site hands over goods at the next, and
// when it is free again. All of Convoy's arrivals come from `TimingRule::travel`.
//
// Where no truck waits, times are working time since the moment of planning: the clock stands still
// at night, and `wall_time` converts to the wall clock for the loss. Otherwise they are on the wall
// clock throughout, and waiting.h has the rest of the rule.
#pragma once

#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "waiting.h"

namespace jaxpdel {

// This stands for the truck where a question is about the fleet as a whole. It is at least as
// quick as each of them, between any two sites.
constexpr int kAnyTruck = -1;

// These are the lengths of the days and nights ahead. Without nights, the first day is infinite.
struct WorkingDays {
  double first_day, first_night, day, night;
};

// This is all that can make a truck wait.
struct Waits {
  Workday workday;
  double horizon;
  std::vector<OpeningHours> hours;  // by site
  std::vector<Curfew> curfews;      // by truck
};

// This owns the travel times, the handling times and the working days, so nothing can bypass it.
class TimingRule {
 public:
  TimingRule() = default;
  // `driving` has the times of kAnyTruck, and then those of each truck. `handling` is the time that
  // a stop takes, by site. With `waits`, the `days` must be those of a clock without nights.
  TimingRule(std::vector<DrivingTimes> driving, std::vector<double> handling, WorkingDays days,
             std::optional<Waits> waits)
      : driving_(std::move(driving)),
        handling_(std::move(handling)),
        days_(days),
        waits_(std::move(waits)) {}

  bool has_waits() const { return waits_.has_value(); }
  bool drive_alike(int truck, int other) const { return times_of(truck) == times_of(other); }

  // This is the rule. A truck goes on from where it is to the site `to`: goods change hands there
  // at `end.time`, and it is free again `end.handling` later. `not_before` needs waits. A hot loop
  // that knows that there are no waits may say so.
  template <bool kMayWait = true>
  Leg travel(int truck, TruckState from, int to, double not_before = 0) const {
    if (kMayWait && waits_) [[unlikely]]
      return travel_with_waits(truck, from, to, not_before, nullptr);
    const double duration = work_between(truck, from, to);
    return {duration, stopped_at(truck, to, from.time + duration)};
  }

  // Returns where a truck spends its nights on the way that `travel` finds.
  std::vector<Layover> layovers(int truck, TruckState from, int to, double not_before) const {
    std::vector<Layover> found;
    if (waits_) travel_with_waits(truck, from, to, not_before, &found);
    return found;
  }
  // Returns where it goes after its last visit.
  std::vector<Layover> last_layovers(int truck, TruckState from) const {
    std::vector<Layover> found;
    if (waits_) waiting(truck, &found).end_route(from);
    return found;
  }

  // Returns the state of a truck whose goods change hands at `site` at `time`.
  TruckState stopped_at([[maybe_unused]] int truck, int site, double time) const {
    return {site, time, handling_[site]};
  }

  // Returns the time on the quickest way that the truck may use, which is infinite without one.
  // Convoy calls this to tell near sites from far ones and to sum up the driving, but never adds it
  // to a clock.
  double driving_time(int truck, int from, int to) const {
    return times_of(truck).between(from, to);
  }

  // Turns working time into time on the wall clock, by adding the nights that have passed.
  double wall_time(double worked) const {
    if (worked <= days_.first_day) return worked;
    return worked + days_.first_night +
           days_.night * std::floor((worked - days_.first_day) / days_.day);
  }

  // The quick paths follow. Both take their durations from `travel`, but sum them before they add
  // them to a clock.

  // Returns the leg `first` and the next as one. The greedy construction ranks deliveries by its
  // duration.
  Leg travel_on(int truck, TruckState from, Leg first, int to, double not_before) const {
    const Leg second = travel(truck, first.end, to, not_before);
    const double duration = first.duration + second.duration;
    return {duration, waits_ ? second.end : stopped_at(truck, to, from.time + duration)};
  }

  // Returns a leg that `travel` cannot beat. It needs waits, and is far quicker to find.
  Leg travel_at_best(int truck, TruckState from, int to) const {
    const double work = work_between(truck, from, to);
    const double time =
        work < INFINITY ? waiting(truck, nullptr).soonest(from, work, goal(to, 0)) : work;
    return {time - from.time, stopped_at(truck, to, time)};
  }

  // Returns the duration of a leg without asking when it begins. That leaves out any
  // wait. convoy/tours.h caches sums of these along each route, and the bounds round them to their
  // grids. A truck that is `at_start` has no handling to finish.
  double duration_without_waiting(int truck, int from, int to, bool at_start = false) const {
    const TruckState state =
        at_start ? TruckState::free_to_leave(from, 0) : stopped_at(truck, from, 0);
    return work_between(truck, state, to);
  }

 private:
  const DrivingTimes& times_of(int truck) const { return driving_[truck - kAnyTruck]; }

  double work_between(int truck, TruckState from, int to) const {
    return from.site == to ? 0 : from.handling + driving_time(truck, from.site, to);
  }

  WaitingTruck waiting(int truck, std::vector<Layover>* layovers) const {
    return {waits_->workday, waits_->horizon, times_of(truck), waits_->curfews[truck], layovers};
  }

  WaitingTruck::Goal goal(int site, double not_before) const {
    return {site, handling_[site], waits_->hours[site], not_before};
  }

  [[gnu::noinline]] Leg travel_with_waits(int truck, TruckState from, int to, double not_before,
                                          std::vector<Layover>* layovers) const {
    const double time = waiting(truck, layovers).arrival(from, goal(to, not_before));
    return {time < INFINITY ? time - from.time : time, stopped_at(truck, to, time)};
  }

  std::vector<DrivingTimes> driving_;
  std::vector<double> handling_;
  WorkingDays days_{};
  std::optional<Waits> waits_;
};

}  // namespace jaxpdel
