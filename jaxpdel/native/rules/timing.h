// This is the rule for time: when a truck that leaves one site hands over goods at the next, and
// when it is free again. All of Convoy's arrivals come from `TimingRule::travel`.
//
// Times are working time since the moment of planning: the clock stands still at night. Only the
// loss needs the wall clock, and `wall_time` converts to it.
#pragma once

#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

namespace jaxpdel {

// This stands for the truck where a question is about the fleet as a whole.
constexpr int kAnyTruck = -1;

// A truck is at `site`, where goods change hands at `time`. It is free again at `time + handling`.
// The two are kept apart because a further load or unload at that site belongs to the same stop.
struct TruckState {
  int site;
  double time;
  double handling;

  static TruckState free_to_leave(int site, double time) { return {site, time, 0}; }
};

// A leg takes a truck from one handover of goods to the next.
struct Leg {
  double duration;
  TruckState end;
};

// These are the lengths of the days and nights ahead. Without nights, the first day is infinite.
struct WorkingDays {
  double first_day, first_night, day, night;
};

// This owns the travel times, the handling times and the working days, so nothing can bypass it.
class TimingRule {
 public:
  TimingRule() = default;
  // `travel_times` is [sites, sites], by destination and then origin, and is not copied.
  // `handling` is the time that a stop takes, by site.
  TimingRule(const double* travel_times, std::vector<double> handling, WorkingDays days)
      : travel_times_(travel_times),
        sites_(handling.size()),
        handling_(std::move(handling)),
        days_(days) {}

  // This is the rule. A truck goes on from where it is to the site `to`: goods change hands there
  // at `end.time`, and it is free again `end.handling` later. No truck waits.
  Leg travel(int truck, TruckState from, int to) const {
    const double duration =
        from.site == to ? 0 : from.handling + driving_time(truck, from.site, to);
    return {duration, stopped_at(truck, to, from.time + duration)};
  }

  // Returns the state of a truck whose goods change hands at `site` at `time`.
  TruckState stopped_at([[maybe_unused]] int truck, int site, double time) const {
    return {site, time, handling_[site]};
  }

  // Returns the time on the shortest path, which is infinite without one. All trucks are equally
  // fast. Convoy calls this to tell near sites from far ones and to sum up the driving, but never
  // adds it to a clock.
  double driving_time([[maybe_unused]] int truck, int from, int to) const {
    return travel_times_[to * sites_ + from];
  }

  // Turns working time into time on the wall clock, by adding the nights that have passed.
  double wall_time(double worked) const {
    if (worked <= days_.first_day) return worked;
    return worked + days_.first_night +
           days_.night * std::floor((worked - days_.first_day) / days_.day);
  }

  // The quick paths follow. Both take their durations from `travel`, but sum them before they add
  // them to a clock.

  // Returns two legs as one. The greedy construction ranks deliveries by its duration.
  Leg travel_via(int truck, TruckState from, int via, int to) const {
    const Leg first = travel(truck, from, via);
    const double duration = first.duration + travel(truck, first.end, to).duration;
    return {duration, stopped_at(truck, to, from.time + duration)};
  }

  // Returns the duration of a leg without asking when it begins. That is valid only while no truck
  // waits. convoy/tours.h caches sums of these along each route, and the bounds round them to their
  // grids. A truck that is `at_start` has no handling to finish.
  double duration_without_waiting(int truck, int from, int to, bool at_start = false) const {
    const TruckState state =
        at_start ? TruckState::free_to_leave(from, 0) : stopped_at(truck, from, 0);
    return travel(truck, state, to).duration;
  }

 private:
  const double* travel_times_ = nullptr;
  size_t sites_ = 0;
  std::vector<double> handling_;
  WorkingDays days_{};
};

}  // namespace jaxpdel
