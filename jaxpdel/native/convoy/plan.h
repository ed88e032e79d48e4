// This holds a feasible plan, with each area's deliveries listed so that a change is cheap to
// score.
#pragma once

#include <utility>

#include "call_costs.h"
#include "route.h"

namespace jaxpdel::convoy::GOODS {

// A delivery points to an unload in a truck's route.
struct Delivery {
  double weighted_time;  // of the arrival; see NativeInstance::weighted_time
  int truck, visit;
};

// This lists one area's deliveries, the earliest first, with the loss that they leave it.
struct DeliveryHistory {
  std::vector<Delivery> deliveries;
  std::vector<double> amounts;  // [deliveries, goods]
  double loss = 0;
  double unmet = 0;  // at the horizon, with each good weighted by its worth
};

// A need lacks so many `steps`, of which the first are for the span that `begins` at this time.
struct Shortage {
  double steps = 0, begins = INFINITY;
};

// A plan has a route for every truck. Change it only through a `CandidateMove`, which keeps the
// histories and the stock in step with the routes.
struct Plan {
  const NativeInstance* instance;
  std::vector<Route> routes;
  std::vector<DeliveryHistory> histories;  // by site
  Inventory stock;                         // what no truck loads

  explicit Plan(const NativeInstance& to_plan)
      : instance(&to_plan),
        routes(to_plan.trucks.size(), Route(to_plan.goods)),
        histories(to_plan.sites),
        stock(to_plan.stock) {
    for (int area : to_plan.areas)
      for (int good = 0; good < goods(); good++) {
        const Demand& demand = to_plan.demand(area, good);
        histories[area].loss += demand.changing
                                    ? demand.worth * follow(area, good).loss
                                    : demand.rate(demand.unmet) * to_plan.weighted_horizon(area);
        histories[area].unmet += demand.worth * demand.unmet;
      }
  }

  int goods() const { return goods_of(instance->goods); }
  int trucks() const { return int(routes.size()); }

  double loss() const {
    double total = 0;
    for (int area : instance->areas) total += histories[area].loss;
    return total;
  }
  // Returns what the search minimises: the loss and the cost of the calls.
  double cost(const CallCosts& calls) const {
    double total = loss();
    for (int truck = 0; truck < trucks(); truck++) total += calls.of(truck, routes[truck]);
    return total;
  }
  // Returns the demand that is unmet at the horizon, with each good weighted by its worth.
  double unmet() const {
    double total = 0;
    for (int area : instance->areas) total += histories[area].unmet;
    return total;
  }
  double driving_time() const {
    double total = 0;
    for (int truck = 0; truck < trucks(); truck++)
      total += driving_time_of(routes[truck], truck, *instance);
    return total;
  }
  int visits() const {
    int count = 0;
    for (const Route& route : routes) count += route.size();
    return count;
  }

  // Follows a changing need to the horizon, with `steps` more at `weighted_time`.
  [[gnu::noinline]] NeedHistory follow(int area, int good, double weighted_time = INFINITY,
                                       double steps = 0) const {
    const DeliveryHistory& history = histories[area];
    const double end = instance->weighted_horizon(area);
    NeedHistory need(*instance->demand(area, good).changing);
    for (size_t i = 0; i <= history.deliveries.size(); i++) {
      const bool is_last = i == history.deliveries.size();
      const double next = is_last ? end : history.deliveries[i].weighted_time;
      if (weighted_time < next) {
        need.go_on_to(std::exchange(weighted_time, INFINITY));
        need.receive(steps);
      }
      need.go_on_to(next);
      if (!is_last) need.receive(history.amounts[i * goods() + good]);
    }
    return need;
  }

  // Returns what a changing need lacks of a `share` of its demand: in the first span that is short
  // and ends after `weighted_time`, and in the `spans` - 1 after it. Only deliveries before `until`
  // count.
  [[gnu::noinline]] Shortage shortage_ahead(int area, int good, double weighted_time, double until,
                                            int spans, double share = 1) const {
    const DeliveryHistory& history = histories[area];
    NeedHistory need(*instance->demand(area, good).changing);
    Shortage found;
    double began = 0;
    auto ends = [&](const NeedChange& next) {
      const double lacking = std::max(std::ceil(need.lack(share) - 1e-6), 0.);
      if (next.weighted_time > weighted_time && (found.steps > 0 || lacking > 0) && spans-- > 0) {
        if (found.steps == 0) found.begins = began;
        found.steps += lacking;
      }
      began = next.time;
    };
    for (size_t i = 0; i < history.deliveries.size() && spans > 0; i++) {
      if (history.deliveries[i].weighted_time >= until) break;
      need.go_on_to(history.deliveries[i].weighted_time, ends);
      need.receive(history.amounts[i * goods() + good]);
    }
    if (spans > 0) need.go_on_to(instance->weighted_horizon(area), ends);
    ends({.time = INFINITY, .weighted_time = INFINITY, .demand = 0, .gift = 0, .renews = true});
    return found;
  }

  // Returns the steps that an area lacks after its deliveries before `weighted_time`. They are
  // negative if it gets too much.
  double lack(int area, int good, double weighted_time = INFINITY) const {
    const DeliveryHistory& history = histories[area];
    if (instance->demand(area, good).changing) [[unlikely]]
      return weighted_time == INFINITY
                 ? std::ceil(follow(area, good).lack() - 1e-6)
                 : shortage_ahead(area, good, weighted_time, weighted_time, 1).steps;
    double lacking = instance->demand(area, good).deliverable;
    for (size_t i = 0;
         i < history.deliveries.size() && history.deliveries[i].weighted_time < weighted_time; i++)
      lacking -= history.amounts[i * goods() + good];
    return lacking;
  }

  // Returns the loss that `steps` more would save at `weighted_time`. If they are negative, so is
  // the saving.
  double saving(int area, int good, double weighted_time, double steps) const {
    const DeliveryHistory& history = histories[area];
    const Demand& demand = instance->demand(area, good);
    if (demand.changing) [[unlikely]]
      return demand.worth *
             (follow(area, good).loss - follow(area, good, weighted_time, steps).loss);
    double unmet = demand.unmet, saved = 0;
    for (size_t i = 0; i < history.deliveries.size(); i++) {
      if (const double until = history.deliveries[i].weighted_time; until > weighted_time) {
        saved += (demand.rate(unmet) - demand.rate(unmet - steps)) * (until - weighted_time);
        weighted_time = until;
      }
      unmet -= history.amounts[i * goods() + good];
    }
    return saved + (demand.rate(unmet) - demand.rate(unmet - steps)) *
                       (instance->weighted_horizon(area) - weighted_time);
  }

  // Calls `use(area, delivery, rate)` with the rate of loss that each delivery ends. It takes no
  // need to change.
  template <class Use>
  void for_each_relief(Use use) const {
    std::vector<double> unmet(goods());
    for (int area : instance->areas) {
      const DeliveryHistory& history = histories[area];
      for (int good = 0; good < goods(); good++) unmet[good] = instance->demand(area, good).unmet;
      for (size_t i = 0; i < history.deliveries.size(); i++) {
        double rate = 0;
        for (int good = 0; good < goods(); good++) {
          rate += instance->demand(area, good).rate(unmet[good]);
          unmet[good] -= history.amounts[i * goods() + good];
          rate -= instance->demand(area, good).rate(unmet[good]);
        }
        use(area, history.deliveries[i], rate);
      }
    }
  }
};

}  // namespace jaxpdel::convoy::GOODS
