// This removes from a plan what it brings an area beyond its demand.
#pragma once

#include "candidate_move.h"

namespace jaxpdel::convoy::GOODS {

// Takes from each area's latest deliveries what it gets beyond its need. If that ends a visit, the
// truck's later ones come sooner, so the loss cannot rise. Only if `least_drop` keeps a late
// delivery large must an earlier one shrink instead, which costs a little.
inline void trim_surplus(Plan& plan, const CallCosts& calls) {
  const NativeInstance& instance = *plan.instance;
  CandidateMove candidate(plan, calls);
  candidate.patient = false;  // other waits could raise the loss
  for (int area : instance.areas)
    for (int good = 0; good < plan.goods(); good++)
      for (size_t i = plan.histories[area].deliveries.size();
           i-- > 0 && plan.lack(area, good) < 0;) {
        if (i >= plan.histories[area].deliveries.size()) continue;
        const Delivery delivery = plan.histories[area].deliveries[i];
        double& amount = candidate.draft_copy(delivery.truck).amount(delivery.visit)[good];
        amount = std::max(amount + plan.lack(area, good), 0.);
        if (candidate.accept_if_below(1e-9 * plan.histories[area].loss + 1e-300)) continue;
        const Route& route = plan.routes[delivery.truck];
        if (instance.least_drop == 0 || calls.change_needs_call(delivery.truck, route)) continue;
        const double* const steps = route.amount(delivery.visit);
        const double spare = std::floor((instance.size_of(steps).weight - instance.least_drop) /
                                        instance.step_size[good].weight);
        if (!(spare > 0)) continue;
        candidate.draft_copy(delivery.truck).amount(delivery.visit)[good] -=
            std::min({spare, steps[good], -plan.lack(area, good)});
        candidate.accept_if_below(INFINITY);
      }
}

}  // namespace jaxpdel::convoy::GOODS
