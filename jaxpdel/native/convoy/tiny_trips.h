// This rids a plan of tiny trips, which no dispatcher would order.
//
// A trip is tiny if it fills under 5% of its truck and brings each of its areas under 5% of each
// demand. Each area still gets at least what it got.
#pragma once

#include "candidate_move.h"

namespace jaxpdel::convoy::GOODS {

// This merges each tiny trip into others, or makes it larger. Orders that drivers hold are left
// alone.
class TinyTripRemoval {
 public:
  TinyTripRemoval(Plan& plan, const CallCosts& calls)
      : plan_(plan), instance_(*plan.instance), calls_(calls), candidate_(plan, calls) {
    candidate_.patient = false;  // a change is made at any cost, so it must not move the waits
  }

  void run() {
    for (int pass = 0, found = 1; found && pass < kPasses; pass++) {
      found = 0;
      for (int truck = 0; truck < plan_.trucks(); truck++) {
        const Route& route = plan_.routes[truck];
        if (!calls_.held.empty() && route == calls_.held[truck]) continue;
        // `end` falls in each pass, whatever becomes of the route.
        for (int end = route.size(), begin; end > 0; end = std::min(begin, route.size())) {
          begin = route.trip_begin(end - 1);
          if (!is_tiny(truck, begin)) continue;
          found++;
          merge_or_enlarge(truck, begin);
        }
      }
    }
  }

 private:
  static constexpr double kTinyShare = 0.05 * (1 + 1e-9);
  static constexpr int kPasses = 20;
  static constexpr int64_t kMostWork = 5'000'000;

  int goods() const { return plan_.goods(); }
  double stock_at(const Visit& load, int good) const {
    return candidate_.stock(load.site, good, load.arrival);
  }

  // Returns the steps by which an unload must grow for its trip not to be tiny. They are at most 0
  // if it is large enough.
  double shortfall(int truck, int visit, int good) const {
    const Route& route = plan_.routes[truck];
    const LoadSize room = instance_.trucks[truck].capacity, each = instance_.step_size[good];
    LoadSize load;
    double of_demand = 0;
    const int first = route.next_unload(route.trip_begin(visit)), end = route.trip_end(visit);
    for (int i = first; i < end; i++)
      for (int other = 0; other < goods(); other++) {
        load.add(instance_.step_size[other], route.amount(i)[other]);
        if (i != visit || other != good)
          of_demand = std::max(of_demand, route.amount(i)[other] *
                                              instance_.demand(route[i].site, other).loss.per_unit);
      }
    if (of_demand >= kTinyShare) return -INFINITY;
    double steps = kTinyShare / instance_.demand(route[visit].site, good).loss.per_unit -
                   route.amount(visit)[good];
    if (each.weight > 0)
      steps = std::min(steps, (kTinyShare * room.weight - load.weight) / each.weight);
    if (each.volume > 0)
      steps = std::min(steps, (kTinyShare * room.volume - load.volume) / each.volume);
    return std::ceil(steps - 1e-6);
  }

  // Cargo that is on board already, and the last of a stock, may go in any amount.
  bool is_tiny(int truck, int begin) const {
    const Route& route = plan_.routes[truck];
    const int unload = route.next_unload(begin);
    bool leaves_stock = false;
    for (int i = begin; i < unload; i++)
      for (int good = 0; good < goods(); good++)
        leaves_stock |= route.amount(i)[good] > 0 && stock_at(route[i], good) > 0;
    return leaves_stock && shortfall(truck, unload, 0) > 0;
  }

  // Other trips take over what they have room for. What stays grows by what they can spare.
  void merge_or_enlarge(int truck, int begin) {
    const Route& route = plan_.routes[truck];
    const int visit = route.next_unload(begin), area = route[visit].site;
    const double* const amount = route.amount(visit);
    const int good = int(
        std::find_if(amount, amount + goods(), [](double steps) { return steps > 0; }) - amount);
    const std::vector<Delivery> deliveries = plan_.histories[area].deliveries;
    for (const Delivery& other : deliveries)
      if (transfer(truck, visit, other.truck, other.visit, good, amount[good])) return;
    for (auto other = deliveries.rbegin(); other != deliveries.rend(); other++) {
      const Route& theirs = plan_.routes[other->truck];
      if (other->truck == truck && route.trip_begin(other->visit) == begin) continue;
      const double spare =
          std::min(-shortfall(other->truck, other->visit, good), theirs.amount(other->visit)[good]);
      const double steps =
          std::min({shortfall(truck, visit, good), spare, stock_at(route[visit - 1], good)});
      if (steps > 0 && transfer(other->truck, other->visit, truck, visit, good, steps)) return;
    }
    if (!relocate_unload(truck, visit)) round_up(truck, visit, good);
  }

  // Moves steps from one unload to another, if both routes can still deliver all that they should.
  bool transfer(int giver, int given_at, int taker, int taken_at, int good, double steps) {
    if (giver == taker && given_at == taken_at) return false;
    Route& first = candidate_.draft_copy(giver);
    first.amount(given_at)[good] -= steps;
    (giver == taker ? first : candidate_.draft_copy(taker)).amount(taken_at)[good] += steps;
    return candidate_.accept_if(candidate_.score() < INFINITY && candidate_.added_steps() == 0);
  }

  // The unload becomes the last stop of whichever other trip loses least by it.
  bool relocate_unload(int truck, int visit) {
    const Route& route = plan_.routes[truck];
    auto draft = [&](int taker) {
      Route& first = candidate_.draft(truck).append(route, 0, visit).append(route, visit + 1);
      (taker == truck ? first : candidate_.draft_copy(taker)).append(route, visit, visit + 1);
      const double change = candidate_.score();
      return candidate_.added_steps() == 0 && candidate_.added_visits < 0 ? change : INFINITY;
    };
    std::pair<double, int> best{INFINITY, -1};
    for (int taker = 0; taker < plan_.trucks() && candidate_.work < kMostWork; taker++) {
      if (plan_.routes[taker].size() == 0) continue;
      best = std::min(best, {draft(taker), taker});
      candidate_.reject();
    }
    return best.second >= 0 && candidate_.accept_if(draft(best.second) < INFINITY);
  }

  // Nothing else goes there, so the area gets a little more than it lacks.
  void round_up(int truck, int visit, int good) {
    const Route& route = plan_.routes[truck];
    const double steps = std::min(shortfall(truck, visit, good), stock_at(route[visit - 1], good));
    Route& draft = candidate_.draft(truck, /*exact=*/true).append(route);
    draft.amount(visit - 1)[good] += steps;
    draft.amount(visit)[good] += steps;
    candidate_.accept_if(candidate_.score() < INFINITY && candidate_.added_steps() > 0);
  }

  Plan& plan_;
  const NativeInstance& instance_;
  const CallCosts& calls_;
  CandidateMove candidate_;
};

}  // namespace jaxpdel::convoy::GOODS
