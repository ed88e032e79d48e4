// This tells the greedy construction what the needs that change over time lack next.
#pragma once

#include <optional>

#include "plan.h"

namespace jaxpdel::convoy::GOODS {

// This keeps the deliveries that are planned so far. It looks only a few spans ahead, or the first
// area would get the goods for all days while the others go without.
class NeedsAhead {
 public:
  // This says from when a delivery is of use, and whether it should not come before.
  struct Wanted {
    double from;
    bool is_rationed;
  };

  // With `rations`, a good of which there is too little meets an equal share of every span.
  NeedsAhead(const Plan& plan, bool rations)
      : instance_(*plan.instance),
        changes_(instance_.sites),
        share_(plan.goods(), 1),
        begins_(plan.goods()) {
    if (!instance_.needs_change()) return;
    planned_.emplace(plan);
    for (int good = 0; good < plan.goods(); good++) {
      double needed = 0, there = 0;
      bool repeats = false;
      for (int area : instance_.areas) {
        const Demand& demand = instance_.demand(area, good);
        needed += demand.unmet;
        changes_[area] |= demand.changing != nullptr;
        repeats |=
            demand.changing && std::ranges::any_of(demand.changing->changes, &NeedChange::renews);
      }
      for (int site : instance_.warehouses) there += instance_.stock.available(site, good);
      for (int truck = 0; truck < plan.trucks(); truck++)
        there += instance_.cargo[size_t(truck) * plan.goods() + good];
      if (rations && repeats && there < kNearlyEnough * needed) share_[good] = there / needed;
    }
  }

  bool changes_at(int area) const { return changes_[area]; }

  // Writes what the area's changing needs lack next into `lack`, for a truck that comes at `time`.
  void find(int area, double time, double* lack) {
    for (int good = 0; good < planned_->goods(); good++) {
      begins_[good] = 0;
      if (!instance_.demand(area, good).changing) continue;
      const Shortage shortage =
          planned_->shortage_ahead(area, good, instance_.weighted_time(area, time), INFINITY,
                                   share_[good] < 1 ? 1 : kSpansAtOnce, share_[good]);
      lack[good] = shortage.steps;
      begins_[good] = shortage.begins;
    }
  }

  // Judges a delivery of so many `steps` of each good by what `find` last found.
  Wanted wanted(const double* steps) const {
    Wanted wanted{INFINITY, false};
    for (int good = 0; good < planned_->goods(); good++)
      if (steps[good] > 0 && begins_[good] < wanted.from)
        wanted = {begins_[good], share_[good] < 1};
    return wanted;
  }

  double saving(int area, double time, const double* steps) const {
    double saved = 0;
    for (int good = 0; good < planned_->goods(); good++)
      if (steps[good] > 0)
        saved += planned_->saving(area, good, instance_.weighted_time(area, time), steps[good]);
    return saved;
  }

  void add(int area, double time, const double* steps) {
    DeliveryHistory& history = planned_->histories[area];
    const Delivery delivery{instance_.weighted_time(area, time), 0, 0};
    const auto later = std::ranges::upper_bound(history.deliveries, delivery.weighted_time, {},
                                                &Delivery::weighted_time);
    const int goods = planned_->goods();
    history.amounts.insert(history.amounts.begin() + (later - history.deliveries.begin()) * goods,
                           steps, steps + goods);
    history.deliveries.insert(later, delivery);
  }

 private:
  static constexpr int kSpansAtOnce = 2;
  static constexpr double kNearlyEnough = 0.97;

  const NativeInstance& instance_;
  std::optional<Plan> planned_;  // only its deliveries are kept up
  std::vector<char> changes_;    // by site: whether any of its needs changes
  std::vector<double> share_;    // by good: of each span's demand that is to be met
  std::vector<double> begins_;   // by good
};

}  // namespace jaxpdel::convoy::GOODS
