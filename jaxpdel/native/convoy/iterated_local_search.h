// This is iterated local search, for trips with many stops. The amounts stay as they are, while
// their order and their trucks change.
#pragma once

#include <ranges>
#include <utility>

#include "candidate_move.h"
#include "descent.h"
#include "unserved.h"

namespace jaxpdel::convoy::GOODS {

// A route can be reordered if each load is just what the truck unloads before the next.
inline bool has_self_contained_trips(const Route& route) {
  for (int i = route.next_load(0), end; i < route.size(); i = end) {
    end = route.next_load(i + 1);
    for (int good = 0; good < route.goods(); good++) {
      double left = route.amount(i)[good];
      for (int k = i + 1; k < end; k++) left -= route.amount(k)[good];
      if (left != 0) return false;
    }
  }
  return true;
}

// Adds a stop for each unserved area where it overloads a trip at the least cost.
inline void insert_unserved(const std::vector<UnservedArea>& unserved,
                            const NativeInstance& instance, Tours& tours) {
  for (const UnservedArea& area : unserved) {
    double rate = 0;
    for (int good = 0; good < instance.goods; good++)
      rate += instance.demand(area.site, good).rate(area.amount[good]);
    const double mean_urgency = instance.weighted_horizon(area.site) / instance.wall_horizon;
    const int stop = int(tours.stops.size());
    tours.stops.push_back({TourStop::kUnload, area.site, rate * mean_urgency,
                           instance.size_of(area.amount.data()), area.warehouse,
                           area.amount.data()});
    const Tours::TourPosition best =
        tours.cheapest_insertion(stop, std::views::iota(0, tours.count()));
    if (best.tour < 0) {
      tours.stops.pop_back();
      continue;
    }
    std::vector<int> order = tours.order(best.tour);
    order.insert(order.begin() + best.at, stop);
    tours.position.resize(tours.stops.size());
    tours.set(best.tour, order);
  }
}

// Makes tours of the routes that may change, with the unserved areas in them. A stop's weight is
// the slope of the loss in its arrival.
inline Tours tours_of(const Plan& plan, const std::vector<UnservedArea>& unserved,
                      const Neighbours& neighbours, const CallCosts& calls) {
  const NativeInstance& instance = *plan.instance;
  std::vector<std::vector<double>> rate;
  for (const Route& route : plan.routes) rate.emplace_back(route.size());
  plan.for_each_relief([&](int, const Delivery& delivery, double ended) {
    rate[delivery.truck][delivery.visit] = ended;
  });
  Tours tours(instance);
  for (int truck = 0; truck < plan.trucks(); truck++) {
    const Route& route = plan.routes[truck];
    if (calls.change_needs_call(truck, route) || !has_self_contained_trips(route)) continue;
    std::vector<int> order;
    auto add = [&](TourStop stop) {
      order.push_back(int(tours.stops.size()));
      tours.stops.push_back(stop);
    };
    int here = instance.trucks[truck].start, source = ~truck;
    add({TourStop::kStart, here});
    for (int i = 0; i < route.size(); i++) {
      here = route[i].site;
      if (route[i].loads) {
        source = here;
        add({TourStop::kLoad, here});
        continue;
      }
      const AreaLoss<double>& loss = instance.demand(here, 0).loss;
      const bool urgent = instance.timing.wall_time(route[i].arrival) >= loss.urgent_from;
      const double weight = rate[truck][i] * (1 + urgent * loss.extra_urgency);
      add({TourStop::kUnload, here, weight, instance.size_of(route.amount(i)), source,
           route.amount(i)});
    }
    if (!instance.warehouses.empty())
      add({TourStop::kLoad, neighbours.warehouses.of(here)[0]});  // for one more trip
    tours.add(truck, order);
  }
  tours.overload_price = tours.cost() / std::max(tours.count(), 1) + 1e-100;
  insert_unserved(unserved, instance, tours);
  return tours;
}

// Each iteration perturbs the tours and descends to a local optimum, which it accepts or not as
// simulated annealing would. The price of overloads rises while there are any, and falls otherwise.
class IteratedLocalSearch {
 public:
  IteratedLocalSearch(Plan& plan, const Neighbours& neighbours, const CallCosts& calls,
                      Random& random)
      : plan_(plan),
        calls_(calls),
        random_(random),
        unserved_(areas_left_by_packing(plan)),
        tours_(tours_of(plan, unserved_, neighbours, calls)),
        descent_(tours_, *plan.instance, neighbours, random) {
    for (size_t stop = 0; stop < tours_.stops.size(); stop++)
      if (tours_.stops[stop].kind == TourStop::kUnload) unloads_.push_back(int(stop));
  }

  // The plan takes the best tours if they lower its real loss. Returns the number of proposals.
  // With `perturb_all`, the search first moves far from the plan.
  int64_t run(WorkBudget& budget, bool perturb_all) {
    if (unloads_.size() < 2) return 0;
    note_if_best();
    for (size_t i = 0; perturb_all && i < unloads_.size(); i++) perturb();
    for (int stop : unloads_) descent_.wake(stop);
    descent_.run(budget);
    descent_.confirm();
    note_if_best();
    const double first_price = tours_.overload_price;
    for (double used; (used = budget.used()) < 1;) {
      adapt_overload_price(first_price);
      const double cost = priced_cost();
      const double temperature = std::pow(kCooling, used) * tours_.cost() / double(unloads_.size());
      random_.coin_flip() ? perturb() : ruin_and_recreate();
      descent_.run(budget);
      note_if_best();
      if (priced_cost() < cost - temperature * std::log(random_.uniform())) {
        descent_.confirm();
      } else {
        descent_.undo();
      }
      budget.spend(double(std::exchange(tours_.work, 0) + tours_.count() + 8));
    }
    if (!best_.empty()) write_best_to_plan();
    return descent_.proposals;
  }

 private:
  static constexpr double kCooling = 0.02;  // from the mean cost of a stop to this share of it
  static constexpr double kShareOfFarMoves = 0.2;
  static constexpr size_t kMostRemoved = 15;
  static constexpr double kPriceStep = 1.005;
  static constexpr double kPriceRange = 1e3;  // around the first price of overloads
  static constexpr double kRoundingOverload = 1e-12;

  // If even the highest price does not end an overload, the search is stuck. The price then drops,
  // so that the trips are packed anew (strategic oscillation).
  void adapt_overload_price(double first_price) {
    double& price = tours_.overload_price;
    price *= tours_.overload() > kRoundingOverload ? kPriceStep : 1 / kPriceStep;
    price = price > first_price * kPriceRange ? first_price
                                              : std::max(price, first_price / kPriceRange);
  }

  double priced_cost() const { return tours_.cost() + tours_.overload_price * tours_.overload(); }

  void note_if_best() {
    if (const double cost = tours_.cost();
        cost < best_cost_ && tours_.overload() < kRoundingOverload) {
      best_cost_ = cost;
      best_.resize(tours_.count());
      for (int tour = 0; tour < tours_.count(); tour++) best_[tour] = tours_.order(tour);
    }
  }

  // Perturbs the tours by a random Or-opt or 2-opt* move, mostly between stops that are near.
  void perturb() {
    for (int tries = 0; tries < 10; tries++) {
      const int stop = random_.below(tours_.stops.size());
      const auto [tour, at] = tours_.position[stop];
      const std::vector<int>& near = descent_.near[stop];
      const bool far = near.empty() || random_.uniform() < kShareOfFarMoves;
      const auto [there, k] = tours_.position[random_.pick(far ? unloads_ : near)];
      const int size = tours_.size(there);
      const int length = 1 + int(std::pow(random_.uniform(), 2) * size / 2);
      if (tour != there && random_.coin_flip()) {
        if (descent_.exchange(INFINITY, {tour, at + 1, tours_.size(tour)}, {there, k, size}))
          return;
        continue;
      }
      const Segment segment = random_.coin_flip()
                                  ? Segment{there, k, std::min(k + length, size)}
                                  : Segment{there, std::max(k + 1 - length, 1), k + 1, true};
      if (descent_.relocate(INFINITY, segment, tour, at)) return;
    }
  }

  // This is ruin and recreate: a stop and its neighbours are taken out, and each goes back in where
  // it costs least.
  void ruin_and_recreate() {
    const int centre = random_.pick(unloads_);
    std::vector<int> removed = descent_.near[centre];
    removed.resize(random_.below(std::min<size_t>(removed.size(), kMostRemoved) + 1));
    removed.push_back(centre);
    random_.shuffle(removed);
    std::vector<int> candidates{random_.below(tours_.count())};
    for (int stop : removed) candidates.push_back(tours_.position[stop].tour);
    for (int stop : descent_.near[centre]) candidates.push_back(tours_.position[stop].tour);
    std::sort(candidates.begin(), candidates.end());
    candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());
    for (int tour : candidates) {
      order_ = tours_.order(tour);
      if (std::erase_if(order_,
                        [&](int stop) { return std::count(removed.begin(), removed.end(), stop); }))
        descent_.set(tour, order_);
    }
    if (!std::ranges::all_of(removed, [&](int stop) { return insert_cheapest(stop, candidates); }))
      descent_.undo();
  }

  // Puts a stop at its cheapest position in the candidate tours, if it has one.
  bool insert_cheapest(int stop, const std::vector<int>& candidates) {
    const Tours::TourPosition best = tours_.cheapest_insertion(stop, candidates);
    if (best.tour < 0) return false;
    order_ = tours_.order(best.tour);
    order_.insert(order_.begin() + best.at, stop);
    descent_.set(best.tour, order_);
    descent_.wake(stop);
    return true;
  }

  void write_best_to_plan() {
    CandidateMove candidate(plan_, calls_);
    for (int tour = 0; tour < tours_.count(); tour++) {
      Route& draft = candidate.draft(tours_.trucks[tour]);
      for (int index : best_[tour])
        if (const TourStop& stop = tours_.stops[index]; stop.kind != TourStop::kStart)
          draft.append(stop.site, stop.kind == TourStop::kLoad, stop.amount);
    }
    candidate.accept_if_below(0);
  }

  Plan& plan_;
  const CallCosts& calls_;
  Random& random_;
  const std::vector<UnservedArea> unserved_;
  Tours tours_;
  NeighbourhoodDescent descent_;
  std::vector<int> unloads_, order_;
  std::vector<std::vector<int>> best_;
  double best_cost_ = INFINITY;
};

}  // namespace jaxpdel::convoy::GOODS
