// This scores a candidate move, and then accepts or rejects it.
//
// A move drafts new routes for a few trucks. Scoring is incremental (delta evaluation): only the
// areas whose deliveries change are scored again.
#pragma once

#include <memory>
#include <numeric>

#include "plan.h"
#include "regions.h"
#include "repair.h"

namespace jaxpdel::convoy::GOODS {

// One object serves for many moves in turn: draft routes, call `score`, then `accept` or `reject`.
class CandidateMove {
 public:
  // Without a region, all of the plan may change.
  CandidateMove(Plan& plan, const CallCosts& calls, Region* region = nullptr)
      : plan_(plan),
        instance_(*plan.instance),
        calls_(calls),
        region_(region),
        stock_(region ? region->stock : plan.stock),
        repair_(instance_, stock_),
        work_of_a_visit_(instance_.lots ? 2 + int(instance_.lots->times.size() /
                                                  (1 + instance_.warehouses.size()) / 8)
                                        : 1),
        first_change_(plan.trucks(), kUnchanged),
        slot_of_(instance_.sites, -1) {}

  // Returns an empty route that will replace the truck's. With `exact`, its loads stay as they are
  // given, if that is feasible.
  Route& draft(int truck, bool exact = false) {
    if (draft_count_ == drafts_.size()) drafts_.push_back(std::make_unique<DraftRoute>(goods()));
    DraftRoute& draft = *drafts_[draft_count_++];
    draft.truck = truck;
    draft.exact = exact;
    return draft.route.truncate(0);
  }
  // Returns a draft that begins as a copy of the truck's route.
  Route& draft_copy(int truck) { return draft(truck).append(plan_.routes[truck]); }
  double stock(int site, int good, double time = INFINITY) const {
    return stock_.available(site, good, time);
  }
  bool has_stock(int site, double time) const { return stock_.has_any(site, time); }

  // Repairs the drafts, of which the first is the first to draw on the stock. Returns the change in
  // the plan's cost, which is infinite if they reach beyond the region or break `least_drop`.
  double score() {
    double change = 0;
    added_visits = 0;
    for_each_draft([&](DraftRoute& draft) { return_loads(stock_, plan_.routes[draft.truck]); });
    for_each_draft([&](DraftRoute& draft) {
      const Route& old = plan_.routes[draft.truck];
      work += draft.route.size() * goods() * work_of_a_visit_;
      if (!(draft.exact && repair_.load_if_feasible(draft.route, draft.truck)))
        repair_.repair(draft.route, draft.truck, patient);
      change += calls_.of(draft.truck, draft.route) - calls_.of(draft.truck, old);
      added_visits += draft.route.size() - old.size();
      mark_changes(draft, old);
    });
    repaired_ = true;
    for (size_t slot = 0; slot < changed_count_; slot++)
      if (region_ && !region_->has_area[changed_areas_[slot].site]) return INFINITY;
    for_each_draft([&](DraftRoute& draft) { list_new_deliveries(draft); });
    for (size_t slot = 0; slot < changed_count_; slot++) change += rescore(changed_areas_[slot]);
    return change;
  }

  bool changes_anything() const { return changed_count_ > 0 || added_visits != 0 || moved_loads_; }

  // Returns by how much the scored drafts unload more, of all goods together.
  double added_steps() {
    double added = 0;
    auto count = [&](const Route& route, double sign) {
      for (int i = 0; i < route.size(); i++)
        if (!route[i].loads)
          added += sign * std::accumulate(route.amount(i), route.amount(i + 1), 0.);
    };
    for_each_draft(
        [&](DraftRoute& draft) { count(draft.route, 1), count(plan_.routes[draft.truck], -1); });
    return added;
  }

  // These two need drafts whose score is finite.
  double added_driving_time() {
    double added = 0;
    for_each_draft([&](DraftRoute& draft) {
      added += driving_time_of(draft.route, draft.truck, instance_) -
               driving_time_of(plan_.routes[draft.truck], draft.truck, instance_);
    });
    return added;
  }
  double added_unmet() const {
    double added = 0;
    for (const ChangedArea& area : std::span(changed_areas_.data(), changed_count_))
      added += area.unmet - plan_.histories[area.site].unmet;
    return added;
  }

  void accept() {
    for (size_t slot = 0; slot < changed_count_; slot++) write_history(changed_areas_[slot]);
    for_each_draft([&](DraftRoute& draft) { std::swap(plan_.routes[draft.truck], draft.route); });
#ifndef NDEBUG
    for_each_draft([&](DraftRoute& draft) { assert_consistent(draft.truck); });
#endif
    clear();
  }

  void reject() {
    if (repaired_)
      for_each_draft([&](DraftRoute& draft) {
        return_loads(stock_, draft.route);
        withdraw_loads(stock_, plan_.routes[draft.truck]);
      });
    clear();
  }

  // Accepts or rejects drafts that have been scored, and returns `wanted`.
  bool accept_if(bool wanted) {
    wanted ? accept() : reject();
    return wanted;
  }
  // Scores the drafts, and accepts them if the cost changes by less than `allowance`.
  bool accept_if_below(double allowance) { return accept_if(score() < allowance); }

  bool patient = true;   // whether the drafts' trucks wait for the stock that they need
  int added_visits = 0;  // by the last drafts
  int64_t work = 0;      // so far, in visits and deliveries gone over

 private:
  static constexpr int kUnchanged = 1 << 30;

  // This is the route that the move proposes for one truck.
  struct DraftRoute {
    Route route;
    int truck = 0;
    bool exact = false;
    explicit DraftRoute(int goods) : route(goods) {}
  };
  // This is a delivery of a draft, with its amounts by good.
  struct NewDelivery {
    Delivery delivery;
    const double* amount;
  };
  // This is an area whose deliveries the move changes, with its loss and unmet demand after it.
  struct ChangedArea {
    int site;
    double loss, unmet;
    std::vector<NewDelivery> added;
  };

  int goods() const { return goods_of(instance_.goods); }

  template <class Use>
  void for_each_draft(Use use) {
    for (size_t i = 0; i < draft_count_; i++) use(*drafts_[i]);
  }

  void clear() {
    for_each_draft([&](DraftRoute& draft) { first_change_[draft.truck] = kUnchanged; });
    for (size_t slot = 0; slot < changed_count_; slot++) slot_of_[changed_areas_[slot].site] = -1;
    draft_count_ = changed_count_ = 0;
    repaired_ = moved_loads_ = false;
  }

  // Notes the draft's first visit that differs from the old route, and the areas that this affects.
  void mark_changes(const DraftRoute& draft, const Route& old) {
    const Route& route = draft.route;
    int& first_change = first_change_[draft.truck];
    for (int i = 0; i < std::max(route.size(), old.size()); i++) {
      if (i < std::min(route.size(), old.size()) && route[i].arrival == old[i].arrival &&
          route.same_orders(i, old))
        continue;
      first_change = std::min(first_change, i);
      if (i < route.size()) mark_changed(route[i]);
      if (i < old.size()) mark_changed(old[i]);
    }
  }

  void mark_changed(const Visit& visit) {
    moved_loads_ |= visit.loads;
    if (visit.loads || slot_of_[visit.site] >= 0) return;
    if (changed_count_ == changed_areas_.size()) changed_areas_.emplace_back();
    changed_areas_[changed_count_].site = visit.site;
    changed_areas_[changed_count_].added.clear();
    slot_of_[visit.site] = int(changed_count_++);
  }

  // Adds the draft's changed deliveries to their areas, in order of time (insertion sort).
  void list_new_deliveries(const DraftRoute& draft) {
    const Route& route = draft.route;
    for (int i = first_change_[draft.truck]; i < route.size(); i++) {
      const int site = route[i].site;
      if (route[i].loads || slot_of_[site] < 0) continue;
      std::vector<NewDelivery>& added = changed_areas_[slot_of_[site]].added;
      added.push_back(
          {{instance_.weighted_time(site, route[i].arrival), draft.truck, i}, route.amount(i)});
      for (size_t k = added.size() - 1;
           k && added[k].delivery.weighted_time < added[k - 1].delivery.weighted_time; k--)
        std::swap(added[k], added[k - 1]);
    }
  }

  // Calls `use(delivery, amounts)` on the area's deliveries as they would be, the earliest first.
  template <class Use>
  void for_each_delivery(const ChangedArea& area, Use use) const {
    const DeliveryHistory& history = plan_.histories[area.site];
    const NewDelivery *entry = area.added.data(), *const end = entry + area.added.size();
    const double* amount = history.amounts.data();
    for (const Delivery& delivery : history.deliveries) {
      for (; entry != end && entry->delivery.weighted_time < delivery.weighted_time; entry++)
        use(entry->delivery, entry->amount);
      if (delivery.visit < first_change_[delivery.truck]) use(delivery, amount);
      amount += goods();
    }
    for (; entry != end; entry++) use(entry->delivery, entry->amount);
  }

  // Computes the area's loss after the move, and returns by how much it changes.
  double rescore(ChangedArea& area) {
    return instance_.needs_change() ? rescore<true>(area) : rescore<false>(area);
  }
  template <bool kNeedsChange>
  double rescore(ChangedArea& area) {
    if (instance_.least_drop > 0 && breaks_least_drop(area)) return INFINITY;
    area.loss = area.unmet = 0;
    for (int good = 0; good < goods(); good++) {
      const Demand& demand = instance_.demand(area.site, good);
      if (kNeedsChange && demand.changing) {
        rescore_changing(area, good);
        continue;
      }
      double unmet = demand.unmet, since = 0, loss = 0;
      for_each_delivery(area, [&](const Delivery& delivery, const double* amount) {
        loss += demand.loss.rate(unmet) * (delivery.weighted_time - since);
        unmet = std::max(unmet - amount[good], 0.);
        since = delivery.weighted_time;
      });
      area.loss += demand.worth * (loss + demand.loss.rate(unmet) *
                                              (instance_.weighted_horizon(area.site) - since));
      area.unmet += demand.worth * unmet;
    }
    work += (1 + plan_.histories[area.site].deliveries.size() / 4) * goods();
    return area.loss - plan_.histories[area.site].loss;
  }

  // Adds the loss and the unmet demand of a good whose need changes over time.
  [[gnu::noinline]] void rescore_changing(ChangedArea& area, int good) {
    const Demand& demand = instance_.demand(area.site, good);
    NeedHistory need(*demand.changing);
    for_each_delivery(area, [&](const Delivery& delivery, const double* amount) {
      need.go_on_to(delivery.weighted_time);
      need.receive(amount[good]);
    });
    need.go_on_to(instance_.weighted_horizon(area.site));
    area.loss += demand.worth * need.loss;
    area.unmet += demand.worth * need.unmet();
    work += demand.changing->changes.size() / 4;
  }

  // Only an area's sole delivery may weigh less than `least_drop`.
  bool breaks_least_drop(const ChangedArea& area) const {
    int count = 0;
    bool any_small = false;
    for_each_delivery(area, [&](const Delivery&, const double* amount) {
      count++;
      any_small |= instance_.size_of(amount).weight < instance_.least_drop;
    });
    return any_small && count > 1;
  }

  // Replaces the area's history in the plan.
  void write_history(const ChangedArea& area) {
    spare_history_.deliveries.clear();
    spare_history_.amounts.clear();
    for_each_delivery(area, [&](const Delivery& delivery, const double* amount) {
      spare_history_.deliveries.push_back(delivery);
      for (int good = 0; good < goods(); good++) spare_history_.amounts.push_back(amount[good]);
    });
    spare_history_.loss = area.loss;
    spare_history_.unmet = area.unmet;
    std::swap(plan_.histories[area.site], spare_history_);
  }

  // Asserts that the route is feasible, and that the changed histories hold what it delivers.
  void assert_consistent(int truck) {
    Route route = plan_.routes[truck];
    return_loads(stock_, route);
    [[maybe_unused]] const bool feasible = repair_.load_if_feasible(route, truck);
    assert(feasible);
    for (int i = 0; i < route.size(); i++) {
      assert(route[i].arrival == plan_.routes[truck][i].arrival);
      if (route[i].loads || slot_of_[route[i].site] < 0) continue;
      const DeliveryHistory& history = plan_.histories[route[i].site];
      [[maybe_unused]] int listed = 0;
      for (size_t k = 0; k < history.deliveries.size(); k++)
        listed += history.deliveries[k].truck == truck && history.deliveries[k].visit == i &&
                  history.deliveries[k].weighted_time ==
                      instance_.weighted_time(route[i].site, route[i].arrival) &&
                  std::equal(route.amount(i), route.amount(i + 1), &history.amounts[k * goods()]);
      assert(listed == 1);
    }
  }

  Plan& plan_;
  const NativeInstance& instance_;
  const CallCosts& calls_;
  const Region* region_;
  Inventory& stock_;
  RouteRepair repair_;
  const int work_of_a_visit_;  // which grows with the lots that a load must look through
  std::vector<std::unique_ptr<DraftRoute>> drafts_;
  std::vector<ChangedArea> changed_areas_;
  size_t draft_count_ = 0, changed_count_ = 0;  // how many of those two are in use
  std::vector<int> first_change_;               // by truck: its first visit that changes
  std::vector<int> slot_of_;                    // by site: its place in `changed_areas_`, or -1
  bool repaired_ = false, moved_loads_ = false;
  DeliveryHistory spare_history_;
};

}  // namespace jaxpdel::convoy::GOODS
