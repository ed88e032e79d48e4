// This is the part of the rule for time that makes a truck wait: at a gate until the site opens
// or its goods come, and at an overnight site until the morning. Its times are on the wall clock.
//
// Goods change hands only where the truck can still get to an overnight site by dusk. So a route
// may end after any visit, and the earliest arrival at each is the best one.
#pragma once

#include <memory>

#include "hours.h"
#include "overnight_sites.h"

namespace jaxpdel {

// This says when a truck's work must end, for good and each day.
struct Curfew {
  double available_until;
  std::shared_ptr<const OvernightSites> overnight;  // none if it may spend a night anywhere
};

// Between two visits a truck goes to this site, and stays until `departure` unless that is NaN.
struct Layover {
  int site;
  double departure;
};

// This finds one truck's earliest handovers.
struct WaitingTruck {
  const Workday& workday;
  const double horizon;  // a night that begins then or later may be spent anywhere
  const DrivingTimes times;
  const Curfew& curfew;
  std::vector<Layover>* const layovers;  // takes those on the way, if it is given

  // This is a site at which goods are to change hands.
  struct Goal {
    int site;
    double handling;
    const OpeningHours& hours;
    double not_before;  // when the goods are there, or are wanted
  };

  // Returns the earliest handover at the goal. It is infinite, or late, if there is none in time.
  double arrival(TruckState from, const Goal& goal) const {
    if (!(from.time < horizon && times.between(from.site, goal.site) < INFINITY)) return INFINITY;
    const double direct = let_in(from, goal);
    if (!curfew.overnight) return is_available(direct) ? direct : INFINITY;
    if (workday.is_by(direct, std::max(dusk_to_keep(from.time), from.time)) &&
        (can_get_safe(direct, goal) || may_hand_over_caught_out(from, direct, goal)))
      return direct;
    if (dusk_to_keep(from.time) == INFINITY) return INFINITY;
    const double free = workday.after(from.time, from.handling);
    if (is_next_day(free, from.time)) return arrival(stay(from.site, free), goal);
    if (is_caught_out(from.site, free)) return arrival(leave_caught_out(from.site, free), goal);
    return arrival_after_nights(from.site, free, goal);
  }

  // Returns a moment before which no handover can come that takes so much `work` to get to.
  double soonest(TruckState from, double work, const Goal& goal) const {
    const double time = workday.after(from.time, work);
    if (!curfew.overnight || workday.is_by(time, std::max(dusk_to_keep(from.time), from.time)))
      return time;
    const double there = times.between(curfew.overnight->nearest_to(goal.site)[0], goal.site);
    const bool takes_over_a_day =
        !curfew.overnight->allows(goal.site) && goal.site != from.site &&
        !workday.is_by(there + goal.handling + to_safety(goal.site), workday.shift);
    return takes_over_a_day ? std::max(time, last_dawn()) : time;
  }

  // Takes the truck from its last stop to an overnight site, if it needs one.
  void end_route(TruckState from) const {
    if (!curfew.overnight || curfew.overnight->allows(from.site) ||
        !(dusk_to_keep(from.time) < INFINITY))
      return;
    const double free = workday.after(from.time, from.handling);
    if (is_next_day(free, from.time)) return end_route(stay(from.site, free));
    if (is_caught_out(from.site, free)) return end_route(leave_caught_out(from.site, free));
    if (is_available(free + to_safety(from.site)))
      stay(curfew.overnight->nearest_from(from.site), NAN);
  }

 private:
  bool is_available(double time) const { return workday.is_by(time, curfew.available_until); }

  bool is_next_day(double time, double earlier) const {
    return workday.dawn(time) > workday.dawn(earlier);
  }

  // Returns the end of that working day, if the truck must be at an overnight site by then.
  double dusk_to_keep(double time) const {
    const double dusk = workday.dusk(time);
    return workday.is_by(horizon, dusk) ? INFINITY : dusk;
  }
  // Returns the first dawn after which there is no such dusk.
  double last_dawn() const {
    const double dawn = workday.dawn(horizon);
    return dawn + workday.day * (dusk_to_keep(dawn) < INFINITY);
  }
  double left_today(double time) const {
    return std::max(workday.dusk(time) - time, 0.) + kSlack * workday.shift;
  }

  double to_safety(int site) const {
    return times.between(site, curfew.overnight->nearest_from(site));
  }
  bool is_caught_out(int site, double time) const { return to_safety(site) > left_today(time); }

  // Returns the handover of a truck that drives straight to the goal.
  double let_in(TruckState from, const Goal& goal) const {
    const bool same_stop = from.site == goal.site && goal.not_before <= from.time;
    const double work = same_stop ? 0 : from.handling + times.between(from.site, goal.site);
    if (work == INFINITY) return work;
    return goal.hours.next_open(std::max(workday.after(from.time, work), goal.not_before), workday);
  }

  // Tells whether a handover at this time leaves the truck a place for the night.
  bool can_get_safe(double time, const Goal& goal) const {
    if (!(time < horizon)) return false;
    if (curfew.overnight->allows(goal.site) || dusk_to_keep(time) == INFINITY)
      return is_available(time);
    const double safe = time + goal.handling + to_safety(goal.site);
    return workday.is_by(safe, workday.dusk(time)) && is_available(safe);
  }

  // A truck that has no place for this night anyway need only have one for the next.
  bool may_hand_over_caught_out(TruckState from, double time, const Goal& goal) const {
    if (from.site != goal.site || !(time < horizon) || !is_caught_out(from.site, from.time))
      return false;
    const double safe = workday.after(time, goal.handling + to_safety(goal.site));
    return workday.is_by(safe, workday.dusk(time) + workday.day) && is_available(safe);
  }

  TruckState stay(int site, double departure) const {
    if (layovers) layovers->push_back({site, departure});
    return TruckState::free_to_leave(site, departure);
  }

  // A truck that can reach no overnight site by dusk stays where it is until the morning, unless
  // that would cost it another night. Returns where and when it can go on.
  TruckState leave_caught_out(int site, double time) const {
    const double morning = workday.dawn(time) + workday.day, drive = to_safety(site);
    if (workday.is_by(drive, workday.shift) && is_available(morning + drive))
      return stay(site, morning);
    if (const double safe = workday.after(time, drive); drive < INFINITY && is_available(safe))
      return TruckState::free_to_leave(stay(curfew.overnight->nearest_from(site), NAN).site, safe);
    return stay(site, last_dawn());
  }

  // Each morning the truck would set off from the overnight site that is nearest to the goal, of
  // those that it can have reached.
  double arrival_after_nights(int site, double free, const Goal& goal) const {
    NightsAhead nights(*curfew.overnight, times, site, left_today(free), goal.site);
    const double first_morning = workday.dawn(free) + workday.day;
    for (double morning = first_morning; morning < horizon && is_available(morning);) {
      const int last = nights.nearest();
      if (last < 0) break;
      const double time = let_in(TruckState::free_to_leave(last, morning), goal);
      if (workday.is_by(time, dusk_to_keep(morning)) && can_get_safe(time, goal)) {
        if (!layovers) return time;
        double departure = first_morning;
        for (int night : nights.way())
          stay(night, night == last ? morning : departure), departure += workday.day;
        return time;
      }
      // If no further site comes in reach, only the goods' day and the last differ from this one.
      const bool gets_further = nights.add_day(workday.shift * (1 + kSlack));
      const double other = morning < goal.not_before ? workday.dawn(goal.not_before) : last_dawn();
      morning = std::max(morning + workday.day, gets_further ? 0 : other);
    }
    return INFINITY;
  }
};

}  // namespace jaxpdel
