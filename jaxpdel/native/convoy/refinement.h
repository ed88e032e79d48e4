// This fine-tunes a plan's amounts once its routes are settled.
#pragma once

#include <utility>

#include "budget.h"
#include "candidate_move.h"

namespace jaxpdel::convoy::GOODS {

// This is a pattern search on the amounts. It moves room within each trip, and stock between trips,
// to where they save more, in shares of a truck that halve.
class AmountRefinement {
 public:
  AmountRefinement(Plan& plan, const CallCosts& calls)
      : plan_(plan), instance_(*plan.instance), candidate_(plan, calls) {}

  void run(WorkBudget& budget) {
    for (double share = 1. / 8; share > 1e-5 && !budget.is_spent(); share /= 2) {
      cheapest_.assign(instance_.demands.size(), {});
      for (int sweep = 0, gained = 1; gained && sweep < kSweeps; sweep++) {
        gained = sweep == 0;  // the first also finds the cheapest givers
        for (int truck = 0; truck < plan_.trucks() && !budget.is_spent(); truck++)
          gained += refine_route(truck, share, budget);
      }
    }
  }

 private:
  static constexpr int kSweeps = 6;

  // This is an amount by which one unload could grow or shrink.
  struct AmountChange {
    int truck = -1, visit = 0, good = 0;
    double steps = 0, worth = INFINITY;  // what that many more would save, or fewer lose
  };

  int refine_route(int truck, double share, WorkBudget& budget) {
    const Route& route = plan_.routes[truck];
    int gained = 0;
    for (int begin = 0; begin < route.size(); begin = route.trip_end(begin))
      gained += refine_trip(truck, begin, share);
    budget.spend(double(std::exchange(candidate_.work, 0)));
    return gained;
  }

  // Lets the trip's most useful unload grow: from spare room, at the cost of the trip's least
  // useful unload, or at the cost of the least useful one from the same warehouse.
  bool refine_trip(int truck, int begin, double share) {
    const Route& route = plan_.routes[truck];
    const int end = route.trip_end(begin), warehouse = route[begin].loads ? route[begin].site : -1;
    AmountChange taker{.worth = 0}, giver;
    for (int i = route.next_unload(begin); i < end; i++)
      for (int good = 0; good < plan_.goods(); good++) {
        const double steps =
            std::ceil(share / instance_.step_size[good].share_of(instance_.trucks[truck].capacity));
        const int area = route[i].site;
        const double weighted_time = instance_.weighted_time(area, route[i].arrival);
        if (const double saved = plan_.saving(area, good, weighted_time, steps);
            saved > taker.worth)
          taker = {truck, i, good, steps, saved};
        if (route.amount(i)[good] < steps) continue;
        const AmountChange entry{truck, i, good, steps,
                                 -plan_.saving(area, good, weighted_time, -steps)};
        if (entry.worth < giver.worth) giver = entry;
        if (warehouse >= 0 && entry.worth < cheapest(warehouse, good).worth)
          cheapest(warehouse, good) = entry;
      }
    if (taker.truck < 0) return false;
    return shift({}, taker) || (giver.worth < taker.worth && shift(giver, taker)) ||
           (warehouse >= 0 && cheapest(warehouse, taker.good).worth < taker.worth &&
            shift(std::exchange(cheapest(warehouse, taker.good), {}), taker));
  }

  AmountChange& cheapest(int warehouse, int good) {
    return cheapest_[size_t(warehouse) * plan_.goods() + good];
  }

  // Shrinks one unload, if a giver is named, and enlarges another, if that lowers the cost.
  bool shift(const AmountChange& giver, const AmountChange& taker) {
    if (giver.truck >= 0 && giver.visit >= plan_.routes[giver.truck].size()) return false;
    Route* draft = nullptr;
    if (giver.truck >= 0) {
      draft = &candidate_.draft_copy(giver.truck);
      double& amount = draft->amount(giver.visit)[giver.good];
      amount = std::max(amount - giver.steps, 0.);
    }
    if (giver.truck != taker.truck) draft = &candidate_.draft_copy(taker.truck);
    draft->amount(taker.visit)[taker.good] += taker.steps;
    return candidate_.accept_if_below(-1e-6 * taker.worth);
  }

  Plan& plan_;
  const NativeInstance& instance_;
  CandidateMove candidate_;
  // [sites, goods]: the unload from that warehouse that is worth least.
  std::vector<AmountChange> cheapest_;
};

}  // namespace jaxpdel::convoy::GOODS
