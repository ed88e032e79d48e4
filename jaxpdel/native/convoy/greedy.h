// This is the greedy construction. It extends a plan, one delivery at a time, by whatever saves the
// most loss for the time that it takes.
#pragma once

#include <functional>
#include <queue>
#include <set>

#include "candidate_move.h"
#include "cargo_mix.h"
#include "needs_ahead.h"
#include "neighbours.h"
#include "search.h"

namespace jaxpdel::convoy::GOODS {

// This appends deliveries to the routes of a plan, which may be empty. It always ends, because a
// trip serves each area at most once and the number of trips is limited.
class GreedyConstruction {
 public:
  // A delivery under `least_drop` bars its area from any other. So one that leaves the area short
  // is planned only by the construction that `is_last`.
  GreedyConstruction(Plan& plan, const Neighbours& neighbours, const CallCosts& calls, bool is_last)
      : plan_(plan),
        instance_(*plan.instance),
        neighbours_(neighbours),
        calls_(calls),
        cargo_mix_(instance_),
        stock_(plan.stock),
        lack_(instance_.demands.size()),
        needs_ahead_(plan, /*rations=*/!is_last),
        lightest_(instance_.sites, INFINITY),
        is_last_(is_last),
        trips_left_(most_trips(plan.trucks())) {
    for (int area : instance_.areas)
      for (int good = 0; good < goods(); good++)
        lack_[size_t(area) * goods() + good] = plan.lack(area, good);
    for (const Route& route : plan.routes)
      for (int i = 0; i < route.size(); i++)
        if (!route[i].loads) note_delivery(route, i);
    std::copy_if(instance_.areas.begin(), instance_.areas.end(), std::back_inserter(areas_in_need_),
                 [&](int area) { return is_in_need(area); });
  }

  // The truck that is free first goes next. Returns false if `may_continue` ended the work early.
  // Throws `TooManyTrips` if the trucks would still go on after the most trips that are allowed.
  bool extend(const std::vector<int>& trucks, const std::function<bool()>& may_continue) {
    std::vector<PartialRoute> partials;
    using Turn = std::pair<double, int>;
    std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns;
    for (int truck : trucks) {
      partials.push_back(partial_route_of(truck));
      turns.push({partials.back().state.time, int(partials.size()) - 1});
    }
    while (!turns.empty() && !areas_in_need_.empty() && may_continue()) {
      const int turn = turns.top().second;
      turns.pop();
      if (append_delivery(partials[turn])) turns.push({partials[turn].state.time, turn});
    }
    CandidateMove candidate(plan_, calls_);
    for (const PartialRoute& partial : partials) {
      if (partial.route == plan_.routes[partial.truck]) continue;
      candidate.draft(partial.truck, /*exact=*/true).append(partial.route);
      const bool needs_call = calls_.change_needs_call(partial.truck, plan_.routes[partial.truck]);
      candidate.accept_if_below(needs_call ? 0 : INFINITY);
    }
    return turns.empty() || areas_in_need_.empty();
  }

 private:
  // A choice looks at so many warehouses and areas. kNoReload stands in for the warehouse when the
  // truck goes straight on, with more from its last load.
  static constexpr int kNearWarehouses = 4, kNearAreas = 24, kFarAreas = 24, kNoReload = -1;

  static int64_t most_trips(int64_t trucks) { return 200'000 + 20 * trucks; }

  // This is a route that is being extended, with the truck's state at its end.
  struct PartialRoute {
    int truck;
    TruckState state;  // at its last visit
    Route route;
    std::vector<double> cargo;  // what is left of the cargo that it started with
    int load = -1;              // the visit that began this trip,
    LoadSize room{};            // and the room that was left there
    std::vector<int> served{};  // the areas for which this trip has been extended
  };
  // A truck may first load at a warehouse, for which it may wait until `not_before`.
  struct Reload {
    int warehouse = kNoReload;
    double not_before = 0;
    Leg leg{};
  };
  // This is a delivery that a truck could make next. Its merit is the loss saved for each unit of
  // time.
  struct NextDelivery {
    double merit = 0;
    Reload reload{};
    int area = -1;
    TruckState end{};                    // at the area
    double soonest = 0, not_before = 0;  // when it could be there, and when it is wanted
  };

  int goods() const { return goods_of(instance_.goods); }
  bool any_positive(const std::vector<double>& table, int site) const {
    const double* row = &table[size_t(site) * goods()];
    return std::any_of(row, row + goods(), [](double steps) { return steps > 0; });
  }

  bool is_in_need(int area) const {
    return (any_positive(lack_, area) || needs_ahead_.changes_at(area)) &&
           lightest_[area] >= instance_.least_drop;
  }
  void note_delivery(const Route& route, int i) {
    double& lightest = lightest_[route[i].site];
    lightest = std::min(lightest, instance_.size_of(route.amount(i)).weight);
  }

  PartialRoute partial_route_of(int truck) const {
    const Route& route = plan_.routes[truck];
    const double* cargo = &instance_.cargo[size_t(truck) * goods()];
    const Truck& own = instance_.trucks[truck];
    PartialRoute partial{truck, own.first_state(), route, {cargo, cargo + goods()}};
    for (int i = 0; i < route.size(); i++) {
      partial.state = instance_.timing.stopped_at(truck, route[i].site, route[i].arrival);
      for (int good = 0; good < goods(); good++)
        partial.cargo[good] += route[i].loads ? route.amount(i)[good] : -route.amount(i)[good];
      if (route[i].loads) {
        partial.load = i;
        partial.room = room_left(partial);
      }
    }
    return partial;
  }

  LoadSize room_left(const PartialRoute& partial) const {
    LoadSize room = instance_.trucks[partial.truck].capacity;
    for (int good = 0; good < goods(); good++)
      room.add(instance_.step_size[good], -partial.cargo[good]);
    return room;
  }

  // Leaves in the cargo mix what the truck would load for an area that it can be at by `arrival`.
  // Returns the rate of loss that this would end, if no need changes.
  double fill_for(const PartialRoute& partial, const Reload& reload, int area, double arrival) {
    const bool reloads = reload.warehouse != kNoReload, has_loaded = partial.load >= 0;
    const LoadSize room = reloads ? room_left(partial) : partial.room;
    const int warehouse =
        reloads || !has_loaded ? reload.warehouse : partial.route[partial.load].site;
    const double loads_at =
        reloads || !has_loaded ? reload.leg.end.time : partial.route[partial.load].arrival;
    double* const lack = &lack_[size_t(area) * goods()];
    if (needs_ahead_.changes_at(area)) needs_ahead_.find(area, arrival, lack);
    for (int good = 0; good < goods(); good++) {
      cargo_mix_.lack[good] = lack[good] - partial.cargo[good];
      cargo_mix_.limit[good] =
          warehouse == kNoReload ? 0 : stock_.available(warehouse, good, loads_at);
    }
    cargo_mix_.fill(area, room);
    if (instance_.least_drop > 0 && !keep_to_least_drop(partial, area, room)) return 0;
    double rate = 0;
    for (int good = 0; good < goods(); good++) {
      const Demand& demand = instance_.demand(area, good);
      const double unmet = std::max(lack[good], 0.);
      const double relief = std::min(cargo_mix_.steps[good] + partial.cargo[good], unmet);
      rate += demand.worth * demand.loss.rate_relieved(unmet, relief);
    }
    return rate;
  }

  // Tells whether `least_drop` allows the delivery in the cargo mix. A remainder that is too light
  // is enlarged, and the clean-up later takes that surplus from the area's other deliveries.
  bool keep_to_least_drop(const PartialRoute& partial, int area, LoadSize room) {
    const double* const lack = &lack_[size_t(area) * goods()];
    double to_load = instance_.least_drop;
    bool meets_all = true;
    for (int good = 0; good < goods(); good++) {
      to_load -= instance_.step_size[good].weight * std::clamp(lack[good], 0., partial.cargo[good]);
      meets_all &= cargo_mix_.steps[good] >= cargo_mix_.lack[good];
    }
    if (const bool is_first = lightest_[area] == INFINITY; !is_first)
      cargo_mix_.enlarge_to(to_load, room);
    else if (meets_all || is_last_)
      return true;
    return instance_.size_of(cargo_mix_.steps.data()).weight >= to_load;
  }

  // Returns the delivery at the end of a leg, with its merit. `travel(not_before)` gives that leg.
  template <class Travel>
  NextDelivery delivery_by(const PartialRoute& partial, const Reload& reload, int area,
                           Travel travel) {
    Leg leg = travel(0);
    NextDelivery delivery{0, reload, area, leg.end, leg.end.time};
    if (!(leg.end.time < instance_.horizon)) return delivery;
    double saved = fill_for(partial, reload, area, leg.end.time), early_by = 0;
    if (!needs_ahead_.changes_at(area)) {
      saved *= instance_.weighted_horizon(area) - instance_.weighted_time(area, leg.end.time);
    } else if (saved > 0) {
      const double* const lack = &lack_[size_t(area) * goods()];
      for (int good = 0; good < goods(); good++)
        brought_[good] = cargo_mix_.steps[good] + std::clamp(lack[good], 0., partial.cargo[good]);
      const NeedsAhead::Wanted wanted = needs_ahead_.wanted(brought_.data());
      if (wanted.is_rationed && wanted.from > leg.end.time)
        delivery.end = (leg = travel(delivery.not_before = wanted.from)).end;
      if (!(leg.end.time < instance_.horizon)) return delivery;
      saved = needs_ahead_.saving(area, leg.end.time, brought_.data());
      early_by = std::max(wanted.from - leg.end.time, 0.);
    }
    delivery.merit =
        saved / (leg.duration + leg.end.handling + 1e-4 * instance_.horizon + early_by);
    return delivery;
  }

  // Makes this delivery the `best` if it has more merit.
  void consider(const PartialRoute& partial, const Reload& reload, int area, NextDelivery& best) {
    const TimingRule& timing = instance_.timing;
    const bool reloads = reload.warehouse != kNoReload;
    auto at_best = [&](double) {
      Leg leg =
          timing.travel_at_best(partial.truck, reloads ? reload.leg.end : partial.state, area);
      return leg.duration += reload.leg.duration, leg;
    };
    if (timing.has_waits() && !needs_ahead_.changes_at(area) &&
        delivery_by(partial, reload, area, at_best).merit <= best.merit)
      return;
    const NextDelivery delivery = delivery_by(partial, reload, area, [&](double not_before) {
      return reloads ? timing.travel_on(partial.truck, partial.state, reload.leg, area, not_before)
                     : timing.travel(partial.truck, partial.state, area, not_before);
    });
    if (delivery.merit > best.merit && (reloads || !trip_serves(partial, area))) best = delivery;
  }

  // Tells whether this construction has already given the truck's last trip a delivery at `area`.
  static bool trip_serves(const PartialRoute& partial, int area) {
    return std::ranges::find(partial.served, area) != partial.served.end();
  }

  // Considers the nearest areas in need and some of the others in turn, or all if they are few.
  void consider_areas(const PartialRoute& partial, const Reload& reload, bool all,
                      NextDelivery& best) {
    const int warehouse = reload.warehouse;
    int near = 0;
    if (!all && areas_in_need_.size() > kNearAreas + kFarAreas)
      for (int area : neighbours_.areas.of(warehouse == kNoReload ? partial.state.site : warehouse))
        if (near < kNearAreas && is_in_need(area)) {
          near++;
          consider(partial, reload, area, best);
        }
    for (size_t i = 0; i < (near ? kFarAreas : areas_in_need_.size()); i++)
      consider(partial, reload, areas_in_need_[next_far_++ % areas_in_need_.size()], best);
  }

  // Considers waiting at a warehouse: until it has any of a good, and until it has a truckload.
  void consider_waiting(const PartialRoute& partial, int warehouse, double arrival, bool all,
                        NextDelivery& best) {
    std::set<double> waits;
    for (int good = 0; good < goods(); good++) {
      const double truckload =
          std::floor(1 / instance_.step_size[good].share_of(room_left(partial)));
      for (const double steps : {1., truckload})
        waits.insert(stock_.first_time_with(warehouse, good, steps, arrival));
    }
    waits.erase(arrival);
    for (const double wait : waits)
      if (const Leg leg = instance_.timing.travel(partial.truck, partial.state, warehouse, wait);
          leg.end.time < instance_.horizon)
        consider_areas(partial, {warehouse, wait, leg}, all, best);
  }

  // Returns the best next delivery from near sites, or with `all` from any. Its area is -1 if there
  // is none.
  NextDelivery choose(const PartialRoute& partial, bool all) {
    NextDelivery best;
    const double least_room = goods() == 1 ? instance_.step_size[0].weight : 0;
    const bool could_have_loaded_more = partial.load >= 0 && least_room <= partial.room.weight;
    if (any_positive(partial.cargo, 0) || could_have_loaded_more)
      consider_areas(partial, {}, all, best);
    int tried = 0;
    for (int warehouse : all ? std::span<const int>(instance_.warehouses)
                             : neighbours_.warehouses.of(partial.state.site)) {
      if (!stock_.has_any(warehouse)) continue;
      const Leg leg = instance_.timing.travel(partial.truck, partial.state, warehouse);
      if (!(leg.end.time < instance_.horizon)) continue;
      if (stock_.has_any(warehouse, leg.end.time))
        consider_areas(partial, {warehouse, 0, leg}, all, best);
      if (stock_.has_lots()) consider_waiting(partial, warehouse, leg.end.time, all, best);
      if (++tried >= kNearWarehouses && (!all || best.area >= 0)) break;
    }
    return best;
  }

  // Appends the best delivery to the route. Returns false if there is none.
  bool append_delivery(PartialRoute& partial) {
    NextDelivery choice = choose(partial, false);
    if (choice.area < 0) choice = choose(partial, true);
    if (choice.area < 0) return false;
    fill_for(partial, choice.reload, choice.area, choice.soonest);
    Route& route = partial.route;
    if (const auto [warehouse, not_before, leg] = choice.reload; warehouse != kNoReload) {
      if (trips_left_-- == 0) throw TooManyTrips(most_trips(plan_.trucks()));
      partial.served.clear();
      partial.load = route.size();
      partial.room = room_left(partial);
      route.append(warehouse, true)[partial.load] = {warehouse, true, leg.end.time, not_before};
    }
    if (!route.size() || route[route.size() - 1].loads || partial.state.site != choice.area ||
        choice.not_before > partial.state.time) {
      route.append(choice.area, false);
      route[route.size() - 1].not_before = choice.not_before;
    }
    for (int good = 0; good < goods(); good++) {
      double& lack = lack_[size_t(choice.area) * goods() + good];
      const double loaded = cargo_mix_.steps[good],
                   held = std::clamp(lack, 0., partial.cargo[good]);
      route.amount(route.size() - 1)[good] += loaded + held;
      lack -= brought_[good] = loaded + held;
      partial.cargo[good] -= held;
      if (loaded == 0) continue;
      route.amount(partial.load)[good] += loaded;
      stock_.withdraw(route[partial.load].site, good, loaded, route[partial.load].arrival);
      partial.room.add(instance_.step_size[good], -loaded);
    }
    if (needs_ahead_.changes_at(choice.area))
      needs_ahead_.add(choice.area, choice.end.time, brought_.data());
    partial.state = choice.end;
    partial.served.push_back(choice.area);
    note_delivery(route, route.size() - 1);
    if (!is_in_need(choice.area)) std::erase(areas_in_need_, choice.area);
    return true;
  }

  Plan& plan_;
  const NativeInstance& instance_;
  const Neighbours& neighbours_;
  const CallCosts& calls_;
  CargoMix cargo_mix_;
  Inventory stock_;                 // after all that is planned so far
  std::vector<double> lack_;        // [sites, goods], likewise
  NeedsAhead needs_ahead_;          // likewise, for the needs that change
  std::vector<int> areas_in_need_;  // the areas that still lack anything
  std::vector<double> lightest_;    // by site: the weight of its lightest delivery
  std::vector<double> brought_ = std::vector<double>(goods());  // by one delivery
  const bool is_last_;
  int64_t trips_left_;
  size_t next_far_ = 0;
};

}  // namespace jaxpdel::convoy::GOODS
