// This repairs a route, so that any move gives a feasible one.
//
// The route's unloads are taken as wishes. Its loads follow from them, as far as the stock and the
// truck's capacity allow, and the unloads then shrink to what is on board.
#pragma once

#include "route.h"

namespace jaxpdel::convoy::GOODS {

// Takes a route's loads from the stock.
inline void withdraw_loads(Inventory& stock, const Route& route) {
  for (int i = 0; i < route.size(); i++)
    if (route[i].loads)
      stock.add_all(route[i].site, {route.amount(i), size_t(route.goods())}, -1, route[i].arrival);
}

// Gives a route's loads back to the stock.
inline void return_loads(Inventory& stock, const Route& route) {
  for (int i = 0; i < route.size(); i++)
    if (route[i].loads)
      stock.add_all(route[i].site, {route.amount(i), size_t(route.goods())}, 1, route[i].arrival);
}

// This times routes and sets their amounts, drawing on one inventory.
class RouteRepair {
 public:
  RouteRepair(const NativeInstance& instance, Inventory& stock)
      : instance_(instance),
        stock_(stock),
        on_board_(goods()),
        wished_(goods()),
        to_load_(goods()),
        there_(goods()) {}

  // Makes the route feasible, and takes its loads from the stock. A `patient` truck waits for the
  // lots that its unloads need. Any other keeps the waits that its loads have.
  void repair(Route& route, int truck, bool patient) {
    if (patient && stock_.has_lots()) wait_for_lots(route, truck);
    set_times(route, truck, /*keep_empty_loads=*/true);
    set_load_targets(route);
    std::copy_n(&instance_.cargo[size_t(truck) * goods()], goods(), on_board_.begin());
    bool carried = false, emptied = false;
    for (int i = 0, end; i < route.size(); i = end) {
      const int first = i + route[i].loads;
      end = route.next_load(first);
      for (int good = 0; good < goods(); good++) {
        wished_[good] = 0;
        for (int k = first; k < end; k++) wished_[good] += route.amount(k)[good];
      }
      if (route[i].loads) carried |= load(route, i, instance_.trucks[truck].capacity);
      unload(route, first, end);
    }
    if (carried) trim_unused_loads(route);
    for (int i = 0; i < route.size(); i++) emptied |= route.moves_nothing(i);
    if (!emptied) return;
    if (!instance_.timing.has_waits()) return void(set_times(route, truck, false));
    // A truck that comes sooner may find less stock, or on one-way roads a worse place to sleep.
    return_loads(stock_, route);
    if (!(set_times(route, truck, /*keep_empty_loads=*/false) && load_if_feasible(route, truck)))
      repair(route, truck, patient);
  }

  // Times the route and takes its loads, if it is feasible with its own amounts. Otherwise it takes
  // nothing and returns false.
  bool load_if_feasible(Route& route, int truck) {
    const int size = route.size();
    set_times(route, truck, /*keep_empty_loads=*/false);
    withdraw_loads(stock_, route);
    std::copy_n(&instance_.cargo[size_t(truck) * goods()], goods(), on_board_.begin());
    bool feasible = size == route.size();
    for (int i = 0; i < route.size(); i++) {
      for (int good = 0; good < goods(); good++) {
        on_board_[good] += route[i].loads ? route.amount(i)[good] : -route.amount(i)[good];
        feasible &=
            on_board_[good] >= 0 && stock_.available(route[i].site, good, route[i].arrival) >= 0;
      }
      feasible &= size_of(on_board_).fits_in(instance_.trucks[truck].capacity);
    }
    if (!feasible) return_loads(stock_, route);
    return feasible;
  }

 private:
  int goods() const { return goods_of(instance_.goods); }

  LoadSize size_of(const std::vector<double>& steps) const {
    LoadSize size;
    for (int good = 0; good < goods(); good++) size.add(instance_.step_size[good], steps[good]);
    return size;
  }

  const double* stock_at(const Visit& visit) {
    return stock_.all_available(visit.site, visit.arrival, there_.data());
  }

  // Lets each load wait until the stock can give what the truck is to unload before its next load.
  [[gnu::noinline]] void wait_for_lots(Route& route, int truck) {
    const Truck& own = instance_.trucks[truck];
    TruckState state = own.first_state();
    for (int i = 0; i < route.size(); i++) {
      Visit& visit = route[i];
      if (!visit.loads && route.moves_nothing(i)) continue;
      if (visit.loads) visit.not_before = 0;
      TruckState next = instance_.timing.travel(truck, state, visit.site, visit.not_before).end;
      if (visit.loads) {
        double* const amount = route.amount(i);
        std::fill_n(amount, goods(), 0.);
        for (int k = i + 1; k < route.size() && !route[k].loads; k++)
          for (int good = 0; good < goods(); good++) amount[good] += route.amount(k)[good];
        const double excess = std::max(instance_.size_of(amount).share_of(own.capacity), 1.);
        for (int good = 0; good < goods(); good++) {
          amount[good] = std::floor(amount[good] / excess);
          const double there = stock_.first_time_with(visit.site, good, amount[good], next.time);
          if (there > next.time) visit.not_before = std::max(visit.not_before, there);
        }
        if (visit.not_before > 0)
          next = instance_.timing.travel(truck, state, visit.site, visit.not_before).end;
        visit.arrival = next.time;
        for (int good = 0; good < goods(); good++) {
          amount[good] = std::min(amount[good], stock_.available(visit.site, good, next.time));
          stock_.withdraw(visit.site, good, amount[good], next.time);
        }
      }
      if (next.time < instance_.horizon) state = next;
    }
    return_loads(stock_, route);
  }

  // Sets the arrivals. It removes visits that do nothing or come too late, and merges repeats.
  // Returns whether none came too late.
  bool set_times(Route& route, int truck, bool keep_empty_loads) const {
    return instance_.timing.has_waits() ? time_visits<true>(route, truck, keep_empty_loads)
                                        : time_visits<false>(route, truck, keep_empty_loads);
  }
  template <bool kWaits>
  bool time_visits(Route& route, int truck, bool keep_empty_loads) const {
    int kept = 0;
    bool in_time = true;
    TruckState state = instance_.trucks[truck].first_state();
    for (int i = 0; i < route.size(); i++) {
      const Visit visit = route[i];
      if (!(visit.loads && keep_empty_loads) && route.moves_nothing(i)) continue;
      if (kept > 0 && visit.site == state.site && visit.loads == route[kept - 1].loads &&
          !(kWaits && visit.not_before > state.time)) {
        for (int good = 0; good < goods(); good++)
          route.amount(kept - 1)[good] += route.amount(i)[good];
        continue;
      }
      const TruckState next =
          instance_.timing.travel<kWaits>(truck, state, visit.site, visit.not_before).end;
      if (!(next.time < instance_.horizon)) {
        in_time = false;
        continue;
      }
      if (kept != i) route.copy_visit(kept, route, i);
      route[kept++].arrival = next.time;
      state = next;
    }
    route.truncate(kept);
    return in_time;
  }

  // Writes into each load what the truck should hold after it: what is unloaded before the next
  // load, and what that next load cannot give.
  void set_load_targets(Route& route) {
    double* const target = to_load_.data();
    std::fill_n(target, goods(), 0.);
    for (int i = route.size() - 1; i >= 0; i--) {
      double* const amount = route.amount(i);
      if (route[i].loads) {
        const double* const there = stock_at(route[i]);
        for (int good = 0; good < goods(); good++) {
          amount[good] = target[good];
          target[good] = std::max(target[good] - there[good], 0.);
        }
      } else {
        for (int good = 0; good < goods(); good++) {
          amount[good] = std::min(amount[good], instance_.demand(route[i].site, good).deliverable);
          target[good] += amount[good];
        }
      }
    }
  }

  // Loads at visit `i`, first for the unloads at hand. Returns true if it also loads for those
  // after the next load.
  bool load(Route& route, int i, LoadSize room) {
    double* const amount = route.amount(i);
    const int site = route[i].site;
    const double time = route[i].arrival, *there = stock_at(route[i]);
    bool carries = false;
    for (int good = 0; good < goods(); good++)
      to_load_[good] = std::clamp(wished_[good] - on_board_[good], 0., there[good]);
    put_on_board(site, time, room);
    there = stock_at(route[i]);
    for (int good = 0; good < goods(); good++) {
      const double ahead = amount[good] - std::max(wished_[good], on_board_[good]);
      amount[good] = to_load_[good];
      to_load_[good] = std::clamp(ahead, 0., there[good]);
      carries |= to_load_[good] > 0;
    }
    if (!carries) return false;
    put_on_board(site, time, room);
    for (int good = 0; good < goods(); good++) amount[good] += to_load_[good];
    return true;
  }

  // Puts `to_load_` on board, scaled down to the room that is left.
  void put_on_board(int site, double time, LoadSize room) {
    room = room - size_of(on_board_);
    if (const LoadSize asked = size_of(to_load_); !asked.fits_in(room)) {
      const double excess = std::max(asked.share_of(room), 1.);
      for (int good = 0; good < goods(); good++)
        to_load_[good] = std::floor(to_load_[good] / excess);
    }
    stock_.add_all(site, {to_load_.data(), size_t(goods())}, -1, time);
    for (int good = 0; good < goods(); good++) on_board_[good] += to_load_[good];
  }

  // Serves a run of unloads. If they wish for more than is on board, they share it in proportion.
  void unload(Route& route, int first, int end) {
    for (int good = 0; good < goods(); good++) {
      double &held = on_board_[good], wished = wished_[good];
      for (int i = first; i < end && wished > held; i++) {
        double& amount = route.amount(i)[good];
        const double share = amount == wished ? held : std::floor(held * (amount / wished));
        wished -= amount;
        amount = share;
        held -= share;
      }
      held -= wished;
    }
  }

  // Shrinks the loads, the latest first, by what the truck would never unload.
  void trim_unused_loads(Route& route) {
    for (int good = 0; good < goods(); good++) {
      double held = on_board_[good], spare = held;
      for (int i = route.size() - 1; i >= 0 && spare > 0; i--) {
        double& amount = route.amount(i)[good];
        held += route[i].loads ? -amount : amount;
        if (!route[i].loads) continue;
        const double left = std::min(spare, amount);
        amount -= left;
        stock_.deposit(route[i].site, good, left, route[i].arrival);
        spare = std::min(spare - left, held);
      }
    }
  }

  const NativeInstance& instance_;
  Inventory& stock_;
  std::vector<double> on_board_, wished_, to_load_, there_;  // by good
};

}  // namespace jaxpdel::convoy::GOODS
