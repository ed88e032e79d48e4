// This chooses the search methods, their amount of work and the temperatures for a plan.
#pragma once

#include "annealing.h"
#include "unserved.h"

namespace jaxpdel::convoy::GOODS {

// This says how the work on a plan is best spent, judged by the plan that the search starts from.
struct SearchStrategy {
  bool loss_is_linear;    // each truck makes one trip, and each area is to get one delivery
  bool many_stops;        // most unloads are their area's only one, on trips of several
  double work;            // at an effort of 1
  double cycle_work;      // the work after which a restart pays more than cooling more slowly
  double annealing_work;  // what one annealing needs to cool well
  bool is_small = false;  // there is work to spare for several starts
  double thrift_work;     // at an effort of 1
  double thrift_share;    // of all the work
  CoolingSchedule cooling;

  explicit SearchStrategy(const Plan& plan) {
    double unloads = 0, sole_deliveries = 0, squared_stops = 0, route_lengths = 0, later_trips = 0,
           unserved = 0;
    for (const Route& route : plan.routes)
      for (int begin = 0, end; begin < route.size(); begin = end) {
        const int first = route.next_unload(begin);
        end = route.trip_end(begin);
        const double stops = end - first;
        unloads += stops;
        squared_stops += stops * stops;
        route_lengths += stops * route.size();
        later_trips += begin > 0;
        for (int i = first; i < end; i++)
          sole_deliveries += plan.histories[route[i].site].deliveries.size() == 1;
      }
    for (int area : plan.instance->areas) unserved += plan.histories[area].deliveries.empty();
    unloads = std::max(unloads, 1.);
    loss_is_linear = !plan.instance->timing.has_waits() && sole_deliveries == unloads &&
                     later_trips == 0 && unserved == double(areas_left_by_packing(plan).size()) &&
                     squared_stops > 1.5 * unloads;
    many_stops = !plan.instance->needs_change() && sole_deliveries > unloads / 2 &&
                 squared_stops > 3 * unloads;

    const double visits = plan.visits() + 4,
                 proposal_work = (20 + route_lengths / unloads) * plan.goods();
    annealing_work = visits * std::min(3000., 150 * visits) * proposal_work;
    const double reordering_work = 3000 * unloads * std::min(unloads, 300.);
    // Slower cooling still gains a little, which is worth having where it takes only a second.
    const double extra_work = std::min(annealing_work / 2, kWorkOfASmallPlan);
    work = std::min(loss_is_linear ? reordering_work : annealing_work + extra_work, kMostWork);
    if (plan.instance->needs_change()) work = std::min(work, kMostWorkOverManyDays);
    cycle_work = loss_is_linear ? reordering_work / 2 : 4 * annealing_work;
    if (loss_is_linear && unserved > 0) work = std::max(work, kLeastWorkToPack);
    if (!loss_is_linear && annealing_work < kWorkOfASmallPlan) {
      is_small = true;
      cycle_work = work = std::min(kAnnealingsOfASmallPlan * annealing_work, kWorkOfASmallPlan);
    }
    thrift_share = loss_is_linear ? 0.05 : 0.15;
    thrift_work = work * thrift_share / (1 - thrift_share);
    // A small plan starts hotter. A large one would have no time to cool from there.
    cooling = {std::clamp(0.08 * std::pow(500 / visits, 0.4), 0.03, 0.15),
               std::clamp(visits / 200, 0.5, 14.)};
  }

  // Returns the number of starts for a cycle with `relative_work` times the work of one annealing.
  int starts(double relative_work) const {
    const double affordable = kStartsForEachAnnealing * relative_work;
    return is_small && affordable >= kFewestStarts ? int(std::min(affordable, kMostStarts)) : 1;
  }

  // Returns thrift's share of a time limit, in which one search has `core_seconds` of computing. A
  // search that is short of time would lose more by sharing it than thrift may give up.
  double thrift_time_share(double core_seconds) const {
    return thrift_share * std::clamp(core_seconds * kUsualWorkInASecond / cycle_work, 0., 1.);
  }

  static constexpr double kUsualWorkInASecond = 2e7;  // of one core
  static constexpr double kMostWork = 1e9, kLeastWorkToPack = 1e7;
  // Needs that repeat make routes long, and the work for a full annealing grows with their square.
  static constexpr double kMostWorkOverManyDays = 7e7;
  static constexpr double kWorkOfASmallPlan = 2e7, kAnnealingsOfASmallPlan = 8;
  static constexpr double kStartsForEachAnnealing = 8, kFewestStarts = 4, kMostStarts = 16;
};

}  // namespace jaxpdel::convoy::GOODS
