// This converts between the table of visits that Python sees and Convoy's routes and plans.
#pragma once

#include "candidate_move.h"
#include "search.h"

namespace jaxpdel::convoy::GOODS {

// Returns a route for each truck. A row that both unloads and loads becomes two visits.
inline std::vector<Route> routes_of(const VisitTable& visits, const NativeInstance& instance) {
  std::vector<Route> routes(instance.trucks.size(), Route(instance.goods));
  for (size_t row = 0; row < visits.truck.size(); row++)
    for (const bool loads : {false, true}) {
      Route& route = routes.at(visits.truck[row]).append(visits.site[row], loads);
      const int last = route.size() - 1;
      for (int good = 0; good < instance.goods; good++)
        route.amount(last)[good] =
            std::max((loads ? 1 : -1) * visits.amount[row * instance.goods + good], 0.);
      if (route.moves_nothing(last)) route.truncate(last);
    }
  return routes;
}

// Lists the visits, and between them each layover as a visit that moves nothing.
inline VisitTable visit_table_of(const Plan& plan) {
  const TimingRule& timing = plan.instance->timing;
  VisitTable visits;
  for (int truck = 0; truck < plan.trucks(); truck++) {
    auto add_row = [&](int site, double arrival, double departure) {
      visits.truck.push_back(truck);
      visits.site.push_back(site);
      visits.arrival.push_back(arrival);
      visits.departure.push_back(departure);
      visits.amount.resize(visits.amount.size() + plan.goods());
      return visits.amount.end() - plan.goods();
    };
    const Route& route = plan.routes[truck];
    TruckState state = plan.instance->trucks[truck].first_state();
    for (int i = 0; i < route.size(); i++) {
      for (const Layover& night : timing.layovers(truck, state, route[i].site, route[i].not_before))
        add_row(night.site, NAN, night.departure);
      const auto amount = add_row(route[i].site, route[i].arrival, NAN);
      for (int good = 0; good < plan.goods(); good++)
        amount[good] = route[i].loads ? route.amount(i)[good] : -route.amount(i)[good];
      state = timing.stopped_at(truck, route[i].site, route[i].arrival);
    }
    for (const Layover& night : timing.last_layovers(truck, state))
      add_row(night.site, NAN, night.departure);
  }
  return visits;
}

// Empties the unloads that break `least_drop`. Returns, by truck, whether its route had any.
inline std::vector<char> empty_small_drops(std::vector<Route>& routes,
                                           const NativeInstance& instance) {
  std::vector<int> deliveries(instance.sites);
  for (const Route& route : routes)
    for (int i = 0; i < route.size(); i++) deliveries[route[i].site] += !route[i].loads;
  std::vector<char> emptied;
  for (Route& route : routes) {
    emptied.push_back(false);
    for (int i = 0; i < route.size(); i++)
      if (!route[i].loads && deliveries[route[i].site] > 1 &&
          instance.size_of(route.amount(i)).weight < instance.least_drop) {
        std::fill(route.amount(i), route.amount(i + 1), 0.);
        emptied.back() = true;
      }
  }
  return emptied;
}

// Returns a plan with as much of the routes as is feasible.
inline Plan plan_of(std::vector<Route> routes, const NativeInstance& instance) {
  const std::vector<char> emptied = empty_small_drops(routes, instance);
  Plan plan(instance);
  const CallCosts none;
  CandidateMove candidate(plan, none);
  for (int truck = 0; truck < plan.trucks(); truck++) {
    const Route& route = routes[truck];
    const bool exact = !emptied[truck] && route.size() && !route[route.size() - 1].loads;
    candidate.draft(truck, exact).append(route);
    candidate.accept_if_below(INFINITY);
  }
  return plan;
}

}  // namespace jaxpdel::convoy::GOODS
