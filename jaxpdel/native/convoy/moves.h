// These are the moves that the annealing tries.
//
// Each drafts new routes at random. They need not be feasible, because the candidate move repairs
// them before it scores them. To add a move, write a method and list it in `kAll`.
#pragma once

#include "candidate_move.h"
#include "cargo_mix.h"
#include "neighbours.h"

namespace jaxpdel::convoy::GOODS {

// This proposes random moves within one region. Each move returns false if its draw gives nothing
// to try, and has then drafted nothing.
class RandomMoves {
 public:
  RandomMoves(const Plan& plan, const Neighbours& neighbours, const CallCosts& calls,
              const Region& region, CandidateMove& candidate, Random& random)
      : plan_(plan),
        instance_(*plan.instance),
        neighbours_(neighbours),
        calls_(calls),
        region_(region),
        candidate_(candidate),
        random_(random),
        cargo_mix_(instance_) {}

  // Drafts a move of the given kind, starting from a random visit of a random truck.
  bool propose(int move) {
    truck_ = random_.pick(region_.trucks);
    route_ = &plan_.routes[truck_];
    candidate_.patient = !instance_.lots || random_.below(4);
    if (route_->size() == 0) return random_.coin_flip() ? add_trip() : relocate_or_swap_trip();
    at_ = random_.below(route_->size());
    if (instance_.needs_change() && random_.below(kMovesForEachWait) == 0) return change_wait();
    return (this->*kAll[move])();
  }

 private:
  // This points to a visit in some truck's route. Without a route, it points to none.
  struct VisitPointer {
    int truck = -1, at = 0;
    const Route* route = nullptr;
  };

  int goods() const { return goods_of(instance_.goods); }
  // Moves on to the next unload. There is one, because every route ends with an unload.
  int advance_to_unload() { return at_ = route_->next_unload(at_); }
  LoadSize capacity() const { return instance_.trucks[truck_].capacity; }
  int site_before(int i) const {
    return i ? (*route_)[i - 1].site : instance_.trucks[truck_].start;
  }
  double time_before(int i) const {
    return i ? (*route_)[i - 1].arrival : instance_.trucks[truck_].ready;
  }

  // Draws an amount up to `most`. Small shares are the likeliest.
  double draw_amount(double most) {
    const double uniform = random_.uniform();
    return std::ceil(most * uniform * uniform * random_.uniform());
  }

  // Draws a good, with a preference for those that the visit moves.
  int draw_good(const Route& route, int i) {
    if (goods() == 1) return 0;
    const int good = random_.below(goods());
    return route.amount(i)[good] > 0 ? good : random_.below(goods());
  }

  // Draws a few areas near `from`, and returns the one that a `share` of the truck would help most
  // after a stop there at `time`, or -1. The cargo mix is left with what to bring it.
  int draw_promising_area(int from, double time, double share) {
    const LoadSize offered{capacity().weight * share, capacity().volume * share};
    const TruckState state = instance_.timing.stopped_at(truck_, from, time);
    // A changing need gets enough for a few spans, before the later deliveries or besides them.
    const int spans = instance_.needs_change() ? 1 + random_.below(kMostSpansAtOnce) : 1;
    const bool overtakes = !instance_.needs_change() || random_.coin_flip();
    auto fill_for = [&](int area) {
      const double weighted_time =
          instance_.weighted_time(area, instance_.timing.travel(truck_, state, area).end.time);
      const double until = overtakes ? weighted_time : INFINITY;
      for (int good = 0; good < goods(); good++) {
        cargo_mix_.lack[good] =
            instance_.demand(area, good).changing
                ? plan_.shortage_ahead(area, good, weighted_time, until, spans).steps
                : plan_.lack(area, good, weighted_time);
        cargo_mix_.limit[good] = instance_.demand(area, good).deliverable;
      }
      cargo_mix_.fill(area, offered);
      if (instance_.least_drop > 0) cargo_mix_.enlarge_to(instance_.least_drop, capacity());
      return weighted_time;
    };
    int best = -1, last = -1;
    double most = 0;
    for (int draws = 1 + random_.below(kMostAreasDrawn); draws > 0; draws--) {
      const int area = neighbours_.areas.draw(from, random_);
      if (!region_.has_area[area]) continue;
      if (!(instance_.timing.driving_time(truck_, from, area) < instance_.horizon)) continue;
      last = area;
      const double weighted_time = fill_for(area);
      double saved = 0;
      for (int good = 0; good < goods(); good++)
        saved += plan_.saving(area, good, weighted_time, cargo_mix_.steps[good]);
      if (saved > most) {
        most = saved;
        best = area;
      }
    }
    if (best >= 0 && best != last) fill_for(best);
    return best;
  }

  // Draws a delivery at `area`, or none if its truck is outside this region.
  VisitPointer draw_delivery_at(int area) {
    if (!region_.has_area[area] || plan_.histories[area].deliveries.empty()) return {};
    const Delivery delivery = random_.pick(plan_.histories[area].deliveries);
    if (!region_.has_truck[delivery.truck]) return {};
    return {delivery.truck, delivery.visit, &plan_.routes[delivery.truck]};
  }
  VisitPointer draw_delivery_near(int site) {
    return draw_delivery_at(neighbours_.areas.draw(site, random_));
  }
  bool is_other(const VisitPointer& visit) const { return visit.route && visit.truck != truck_; }

  // Replaces the visits from `from` up to `to` with a new trip to one area.
  bool draft_trip_between(int from, int to) {
    int site = site_before(from);
    double time = time_before(from);
    Route& draft = candidate_.draft(truck_).append(*route_, 0, from);
    if (!instance_.warehouses.empty() && (from > 0 || random_.below(4))) {
      const int warehouse = neighbours_.warehouses.draw(site, random_);
      // This time only guides the choice of the area, and leaves out the handling at `site`.
      time = instance_.timing.travel(truck_, TruckState::free_to_leave(site, time), warehouse)
                 .end.time;
      site = warehouse;
      for (const double lot : instance_.stock.lot_times(warehouse))
        if (lot > time && !candidate_.has_stock(warehouse, time)) time = lot;
      draft.append(warehouse, true);
    }
    const int area = draw_promising_area(site, time, 1);
    if (area >= 0) draft.append(area, false, cargo_mix_.steps.data()).append(*route_, to);
    return area >= 0;
  }

  // Inserts a new trip, before another or at the route's end.
  bool add_trip() {
    const int at =
        !route_->size() || random_.coin_flip() ? route_->size() : route_->trip_begin(at_);
    return draft_trip_between(at, at);
  }

  bool replace_trip() { return draft_trip_between(route_->trip_begin(at_), route_->trip_end(at_)); }

  // An unload goes to another area.
  bool redirect_unload() {
    const int i = advance_to_unload();
    const LoadSize unloaded = instance_.size_of(route_->amount(i));
    const bool keeps_amounts = random_.coin_flip();
    const int area = keeps_amounts ? neighbours_.areas.draw((*route_)[i].site, random_)
                                   : draw_promising_area(site_before(i), time_before(i),
                                                         unloaded.share_of(capacity()));
    if (area < 0 || area == (*route_)[i].site) return false;
    const double* steps = keeps_amounts ? route_->amount(i) : cargo_mix_.steps.data();
    candidate_.draft(truck_)
        .append(*route_, 0, i)
        .append(area, false, steps)
        .append(*route_, i + 1);
    return true;
  }

  // Inserts one more unload, for which the trip's others shrink if they have to.
  bool insert_unload() {
    const int area =
        draw_promising_area((*route_)[at_].site, (*route_)[at_].arrival, random_.uniform());
    if (area < 0) return false;
    candidate_.draft(truck_)
        .append(*route_, 0, at_ + 1)
        .append(area, false, cargo_mix_.steps.data())
        .append(*route_, at_ + 1);
    return true;
  }

  // Removes a visit. What it unloaded may go to the visit before or after it.
  bool remove_visit() {
    Route& draft = candidate_.draft(truck_).append(*route_, 0, at_).append(*route_, at_ + 1);
    const int neighbour = at_ - random_.coin_flip();
    if (!(*route_)[at_].loads && neighbour >= 0 && neighbour < draft.size())
      for (int good = 0; good < goods(); good++)
        draft.amount(neighbour)[good] += route_->amount(at_)[good];
    return true;
  }

  // A trip loads elsewhere, or at one more warehouse. It may then bring more.
  bool change_warehouse() {
    if (instance_.warehouses.empty()) return false;
    const bool replaces = (*route_)[at_].loads && random_.below(3);
    const int warehouse = neighbours_.warehouses.draw(
        random_.coin_flip() ? site_before(at_) : (*route_)[at_].site, random_);
    if (replaces && warehouse == (*route_)[at_].site) return false;
    Route& draft = candidate_.draft(truck_)
                       .append(*route_, 0, at_)
                       .append(warehouse, true)
                       .append(*route_, at_ + replaces);
    if (random_.coin_flip())
      for (int good = 0, i = draft.next_unload(at_); good < goods(); good++)
        draft.amount(i)[good] +=
            std::min(candidate_.stock(warehouse, good),
                     std::ceil(1 / instance_.step_size[good].share_of(capacity())));
    return true;
  }

  // Two trips swap warehouses, which lets both change where neither warehouse has stock to spare.
  bool swap_warehouses() {
    const VisitPointer other = draw_delivery_near((*route_)[at_].site);
    if (!is_other(other)) return false;
    const int i = route_->trip_begin(at_), k = other.route->trip_begin(other.at);
    const Visit mine = (*route_)[i], theirs = (*other.route)[k];
    if (!mine.loads || !theirs.loads || mine.site == theirs.site) return false;
    candidate_.draft_copy(truck_)[i].site = theirs.site;
    Route& draft = candidate_.draft_copy(other.truck);
    if (random_.below(4)) draft[k].site = mine.site;
    return true;
  }

  // A trip loads at a warehouse whose stock is used up. One or two trucks make way for it.
  bool take_over_stock() {
    const int rival = random_.pick(region_.trucks), i = route_->trip_begin(at_);
    const Route& theirs = plan_.routes[rival];
    if (theirs.size() == 0) return false;
    const Visit mine = (*route_)[i],
                wanted = theirs[theirs.trip_begin(random_.below(theirs.size()))];
    if (!mine.loads || !wanted.loads || mine.site == wanted.site || !is_used_up(wanted.site))
      return false;
    Route& taker = candidate_.draft_copy(truck_);
    auto make_way = [&](int truck) {
      const int drawn = neighbours_.warehouses.draw(wanted.site, random_);
      move_last_loads(truck == truck_ ? taker : candidate_.draft_copy(truck), wanted.site,
                      drawn == wanted.site ? mine.site : drawn, random_.below(4));
    };
    make_way(rival);
    if (const int second = random_.pick(region_.trucks); second != rival && random_.coin_flip())
      make_way(second);
    taker[i].site = wanted.site;
    if (random_.coin_flip()) fill_trip(taker, i, truck_);
    return true;
  }

  // Tells whether the warehouse has less than a truckload left of some good that it had.
  bool is_used_up(int warehouse) const {
    for (int good = 0; good < goods(); good++)
      if (instance_.stock.available(warehouse, good) > 0 &&
          candidate_.stock(warehouse, good) * instance_.step_size[good].share_of(capacity()) < 1)
        return true;
    return false;
  }

  // Moves a draft's last `count` loads at one warehouse to another.
  static void move_last_loads(Route& draft, int from, int to, int count) {
    for (int i = draft.size() - 1; i >= 0 && count > 0; i--)
      if (draft[i].loads && draft[i].site == from) {
        draft[i].site = to;
        count--;
      }
  }

  // Scales the unloads of the trip that begins at `begin`, so that they just fill the truck.
  void fill_trip(Route& draft, int begin, int truck) const {
    const int first = draft.next_unload(begin), end = draft.trip_end(begin);
    LoadSize load;
    for (int i = first; i < end; i++) load.add(instance_.size_of(draft.amount(i)), 1);
    const double share = load.share_of(instance_.trucks[truck].capacity);
    for (int i = first; i < end && share > 0; i++)
      for (int good = 0; good < goods(); good++)
        draft.amount(i)[good] = std::ceil(draft.amount(i)[good] / share);
  }

  // An unload grows or shrinks. Another of its trip, or another good, gives or takes that room.
  bool shift_amount() {
    const int i = advance_to_unload(), good = draw_good(*route_, i), site = (*route_)[i].site;
    if (!region_.has_area[site]) return false;
    const int first = route_->next_unload(route_->trip_begin(i));
    const int k = first + random_.below(route_->trip_end(i) - first),
              instead = draw_good(*route_, k);
    const double ratio = instance_.step_size[good].share_of(capacity()) /
                         instance_.step_size[instead].share_of(capacity());
    const double truckload = 1 / instance_.step_size[good].share_of(capacity());
    const double most = std::min(truckload, instance_.demand(site, good).deliverable);
    double more = random_.below(4) ? draw_amount(most) * (random_.coin_flip() ? 1 : -1)
                                   : plan_.lack(site, good);
    more = std::max(more, -route_->amount(i)[good]);
    if (more == 0) return false;
    Route& draft = candidate_.draft_copy(truck_);
    draft.amount(i)[good] += more;
    if (k != i || instead != good)
      draft.amount(k)[instead] = std::max(draft.amount(k)[instead] - std::ceil(more * ratio), 0.);
    return true;
  }

  // Another truck brings less of a good and this one more: to one area, or from one warehouse.
  // Each may make up for it at another of its unloads.
  bool trade_amounts() {
    const int i = advance_to_unload(), good = draw_good(*route_, i);
    const VisitPointer other = random_.coin_flip() ? draw_delivery_at((*route_)[i].site)
                                                   : draw_delivery_near((*route_)[i].site);
    if (!is_other(other)) return false;
    double steps = other.route->amount(other.at)[good];
    if (random_.below(4)) steps = draw_amount(steps);
    if (steps == 0) return false;
    auto change = [&](int truck, int at, double more) {
      Route& draft = candidate_.draft_copy(truck);
      draft.amount(at)[good] += more;
      const int beside = at + (random_.coin_flip() ? 1 : -1);
      if (beside >= 0 && beside < draft.size() && random_.below(4))
        draft.amount(beside)[good] = std::max(draft.amount(beside)[good] - more, 0.);
    };
    change(other.truck, other.at, -steps);
    change(truck_, i, steps);
    return true;
  }

  // This truck takes over part of another's delivery, and may hand it as much of its own.
  bool split_delivery() {
    const int i = advance_to_unload();
    const VisitPointer other = draw_delivery_near((*route_)[i].site);
    if (!is_other(other)) return false;
    const double share = std::min(1.3 * random_.uniform(), 1.);
    const bool in_return = random_.coin_flip();
    const int mine = i + random_.coin_flip(), theirs = other.at + random_.coin_flip();
    Route& taker = candidate_.draft(truck_).append(*route_, 0, mine);
    Route& giver = candidate_.draft(other.truck).append(*other.route, 0, theirs);
    taker.append((*other.route)[other.at].site, false).append(*route_, mine);
    giver.append((*route_)[i].site, false).append(*other.route, theirs);
    for (int good = 0; good < goods(); good++) {
      const double taken = std::ceil(share * other.route->amount(other.at)[good]);
      const double given = std::min(taken, route_->amount(i)[good]);
      taker.amount(mine)[good] = taken;
      giver.amount(other.at + (theirs == other.at))[good] -= taken;
      taker.amount(i + (mine == i))[good] -= given;
      giver.amount(theirs)[good] = in_return ? given : 0;
    }
    return true;
  }

  // Within the route, this reverses a segment (2-opt), or moves a trip or up to three visits
  // (Or-opt).
  bool reorder_visits() {
    const VisitPointer near = draw_delivery_near((*route_)[at_].site);
    int from = at_, to = near.truck == truck_ ? near.at : random_.below(route_->size());
    if (from > to) std::swap(from, to);
    if (random_.coin_flip() && near.truck == truck_) from++;
    to++;
    enum { kMoveTrip, kReverse, kMoveVisits };
    const int kind = random_.below(3);
    if (kind == kMoveTrip) {
      from = route_->trip_begin(std::min(from, to - 1));
      to = route_->trip_end(to - 1);
    }
    if (to - from < 2) return false;
    Route& draft = candidate_.draft(truck_).append(*route_, 0, from);
    if (kind == kReverse) {
      draft.append_reversed(*route_, from, to);
    } else {
      const int length = 1 + random_.below(std::min(3, to - from - 1));
      const int middle = kind == kMoveTrip ? (random_.coin_flip() ? route_->trip_end(from)
                                                                  : route_->trip_begin(to - 1))
                                           : (random_.coin_flip() ? from + length : to - length);
      draft.append(*route_, middle, to).append(*route_, from, middle);
    }
    draft.append(*route_, to);
    return true;
  }

  // This is the CROSS exchange: this route's visits from `i` up to `i_end` change places with the
  // other's from `k` up to `k_end`.
  bool cross_exchange(int i, int i_end, const VisitPointer& other, int k, int k_end) {
    const Route &mine = *route_, &theirs = *other.route;
    i_end = std::min(i_end, mine.size());
    k_end = std::min(k_end, theirs.size());
    candidate_.draft(truck_).append(mine, 0, i).append(theirs, k, k_end).append(mine, i_end);
    candidate_.draft(other.truck).append(theirs, 0, k).append(mine, i, i_end).append(theirs, k_end);
    return true;
  }

  // Takes one or two visits from another route, for none (relocate) or for up to two (swap).
  bool relocate_or_swap() {
    const VisitPointer other = draw_delivery_near((*route_)[at_].site);
    if (!is_other(other)) return false;
    const int i = random_.coin_flip() ? advance_to_unload() : at_ + 1;
    return cross_exchange(i, i + random_.below(3), other, other.at,
                          other.at + 1 + random_.below(2));
  }

  // Two routes exchange all that follows a visit or a trip (2-opt*).
  bool two_opt_star() {
    const VisitPointer other = draw_delivery_near((*route_)[at_].site);
    if (!is_other(other)) return false;
    if (random_.coin_flip())
      return cross_exchange(at_ + 1, route_->size(), other, other.at, other.route->size());
    return cross_exchange(
        route_->trip_end(at_), route_->size(), other,
        random_.coin_flip() ? other.route->trip_begin(other.at) : other.route->trip_end(other.at),
        other.route->size());
  }

  // This truck takes a trip from another, in return for one of its own or not.
  bool relocate_or_swap_trip() {
    const bool idle = route_->size() == 0;
    const VisitPointer other = draw_delivery_near(idle ? site_before(0) : (*route_)[at_].site);
    if (!is_other(other)) return false;
    const int end = idle ? 0 : route_->trip_end(at_);
    return cross_exchange(idle || random_.coin_flip() ? end : route_->trip_begin(at_), end, other,
                          other.route->trip_begin(other.at), other.route->trip_end(other.at));
  }

  // Two trucks exchange a trip, or all trips from one on, and each fills those that it gets. So a
  // lorry can take a van's place.
  bool exchange_and_fill_trips() {
    const VisitPointer other = draw_delivery_near((*route_)[at_].site);
    if (!is_other(other)) return false;
    const bool tails = random_.coin_flip();
    auto draft = [&](const VisitPointer& taker, const VisitPointer& giver) {
      const Route &own = *taker.route, &given = *giver.route;
      const int begin = own.trip_begin(taker.at);
      Route& route = candidate_.draft(taker.truck).append(own, 0, begin);
      route.append(given, given.trip_begin(giver.at),
                   tails ? given.size() : given.trip_end(giver.at));
      for (int i = begin; i < route.size(); i = route.trip_end(i)) fill_trip(route, i, taker.truck);
      if (!tails) route.append(own, own.trip_end(taker.at));
    };
    draft({truck_, at_, route_}, other);
    draft(other, {truck_, at_, route_});
    return true;
  }

  // An unload waits for the next change of a need, or stops waiting. A repeating need uses up what
  // it has, so goods that are scarce do more good if they come span by span.
  bool change_wait() {
    const Visit visit = (*route_)[advance_to_unload()];
    const ChangingNeed* need = instance_.demand(visit.site, draw_good(*route_, at_)).changing;
    double not_before = 0;
    if (visit.not_before == 0 || random_.coin_flip()) {
      if (!need) return false;
      const auto next =
          std::ranges::upper_bound(need->changes, visit.arrival, {}, &NeedChange::time);
      if (next == need->changes.end() || !next->renews) return false;
      not_before = next->time;
    }
    candidate_.draft_copy(truck_)[at_].not_before = not_before;
    return true;
  }

  // The truck, and perhaps another that delivers nearby, gets back the orders that it holds.
  bool restore_orders() {
    if (calls_.of(truck_, *route_) == 0) return false;
    candidate_.draft(truck_, /*exact=*/true).append(calls_.held[truck_]);
    if (const VisitPointer other = draw_delivery_near((*route_)[at_].site);
        is_other(other) && random_.coin_flip())
      candidate_.draft(other.truck, true).append(calls_.held[other.truck]);
    return true;
  }

  static constexpr int kMostAreasDrawn = 4, kMostSpansAtOnce = 3, kMovesForEachWait = 16;
  static constexpr bool (RandomMoves::* kAll[])() = {
      &RandomMoves::add_trip,        &RandomMoves::replace_trip,
      &RandomMoves::redirect_unload, &RandomMoves::insert_unload,
      &RandomMoves::remove_visit,    &RandomMoves::change_warehouse,
      &RandomMoves::swap_warehouses, &RandomMoves::shift_amount,
      &RandomMoves::trade_amounts,   &RandomMoves::split_delivery,
      &RandomMoves::reorder_visits,  &RandomMoves::relocate_or_swap,
      &RandomMoves::two_opt_star,    &RandomMoves::relocate_or_swap_trip,
      &RandomMoves::take_over_stock, &RandomMoves::exchange_and_fill_trips,
      &RandomMoves::restore_orders};

  const Plan& plan_;
  const NativeInstance& instance_;
  const Neighbours& neighbours_;
  const CallCosts& calls_;
  const Region& region_;
  CandidateMove& candidate_;
  Random& random_;
  CargoMix cargo_mix_;
  int truck_ = 0, at_ = 0;  // the visit that the move starts from
  const Route* route_ = nullptr;

 public:
  static constexpr int kCount = std::size(kAll);
};

}  // namespace jaxpdel::convoy::GOODS
