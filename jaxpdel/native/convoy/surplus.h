// This removes from a plan what it brings an area beyond its demand.
#pragma once

#include "candidate_move.h"

namespace jaxpdel::convoy::GOODS {

// Takes from each area's latest deliveries what it gets beyond its need. If that ends a visit, the
// truck's later ones come sooner, so the loss cannot rise.
inline void trim_surplus(Plan& plan, const CallCosts& calls) {
  CandidateMove candidate(plan, calls);
  for (int area : plan.instance->areas)
    for (int good = 0; good < plan.goods(); good++)
      for (size_t i = plan.histories[area].deliveries.size();
           i-- > 0 && plan.lack(area, good) < 0;) {
        if (i >= plan.histories[area].deliveries.size()) continue;
        const Delivery delivery = plan.histories[area].deliveries[i];
        double& amount = candidate.draft_copy(delivery.truck).amount(delivery.visit)[good];
        amount = std::max(amount + plan.lack(area, good), 0.);
        candidate.accept_if_below(1e-9 * plan.histories[area].loss + 1e-300);
      }
}

}  // namespace jaxpdel::convoy::GOODS
