// This computes a plan's loss from scratch. Checked builds compare the incremental scores with it.
#pragma once

#include "plan.h"

namespace jaxpdel::convoy::GOODS {

// Returns the loss of the plan's routes, without using its delivery histories.
inline double recompute_loss(const Plan& plan) {
  const NativeInstance& instance = *plan.instance;
  std::vector<std::vector<std::pair<double, const double*>>> deliveries(instance.sites);
  for (const Route& route : plan.routes)
    for (int i = 0; i < route.size(); i++)
      if (!route[i].loads) deliveries[route[i].site].push_back({route[i].arrival, route.amount(i)});
  double total = 0;
  for (int area : instance.areas) {
    std::sort(deliveries[area].begin(), deliveries[area].end());
    for (int good = 0; good < instance.goods; good++) {
      const Demand& demand = instance.demand(area, good);
      if (demand.changing) {
        NeedHistory need(*demand.changing);
        for (const auto& [arrival, amount] : deliveries[area]) {
          need.go_on_to(instance.weighted_time(area, arrival));
          need.receive(amount[good]);
        }
        need.go_on_to(instance.weighted_horizon(area));
        total += demand.worth * need.loss;
        continue;
      }
      double unmet = demand.unmet;
      for (const auto& [arrival, amount] : deliveries[area]) {
        const double relief = std::min(amount[good], unmet);
        total += demand.worth * demand.loss.rate_relieved(unmet, relief) *
                 instance.weighted_time(area, arrival);
        unmet -= relief;
      }
      total += demand.rate(unmet) * instance.weighted_horizon(area);
    }
  }
  return total;
}

}  // namespace jaxpdel::convoy::GOODS
