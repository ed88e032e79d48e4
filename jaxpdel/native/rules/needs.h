// This is the rule for a need that changes over time, as model/inventory.py defines it.
#pragma once

#include <algorithm>
#include <span>

#include "loss.h"

namespace jaxpdel {

// From `time` on, a site needs `demand` in all, and it has `gift` more of its own stock. If the
// need `renews`, the old one has used up what it got, and what it lacked lapses.
struct NeedChange {
  double time, weighted_time, demand, gift;
  bool renews;
};

// This is one site's need of one good, with all its changes before the horizon.
struct ChangingNeed {
  double demand = 0, held = 0;  // at the moment of planning
  std::span<const NeedChange> changes;
};

// This follows a need through time. Its deliveries must come in order.
class NeedHistory {
 public:
  double loss = 0, lapsed = 0;

  explicit NeedHistory(const ChangingNeed& need)
      : next_(need.changes.begin()), end_(need.changes.end()), held_(need.held) {
    set_demand(need.demand);
  }

  // Returns what the site lacks of a `share` of its demand. It is negative if it has more.
  double lack(double share = 1) const { return share * demand_ - held_; }
  double unmet() const { return lapsed + std::max(lack(), 0.); }
  double demand() const { return demand_; }
  double rate() const { return rule_.rate(std::max(lack(), 0.)); }

  // Goes on to a weighted time, with the changes up to and including it. It calls `ends(change)`
  // just before each change that renews the need.
  template <class Ends>
  void go_on_to(double weighted_time, Ends ends) {
    for (; next_ != end_ && next_->weighted_time <= weighted_time; ++next_) {
      wait_until(next_->weighted_time);
      if (next_->renews) ends(*next_);
      change(next_->demand, next_->gift, next_->renews);
    }
    wait_until(weighted_time);
  }
  void go_on_to(double weighted_time) {
    go_on_to(weighted_time, [](const NeedChange&) {});
  }
  void receive(double steps) { held_ += steps; }

  // These two are the steps of `go_on_to`, for a caller that keeps the changes itself.
  void wait_until(double weighted_time) {
    loss += rate() * (weighted_time - since_);
    since_ = weighted_time;
  }
  void change(double demand, double gift, bool renews) {
    if (renews) {
      lapsed += std::max(lack(), 0.);
      held_ = std::max(-lack(), 0.);
    }
    if (demand != demand_) set_demand(demand);
    held_ += gift;
  }

 private:
  void set_demand(double demand) { demand_ = demand, rule_.per_unit = demand > 0 ? 1 / demand : 0; }

  std::span<const NeedChange>::iterator next_, end_;
  AreaLoss<double> rule_{};
  double demand_ = 0, held_, since_ = 0;
};

}  // namespace jaxpdel
