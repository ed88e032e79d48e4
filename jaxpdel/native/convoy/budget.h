// This limits how much a stage of the search may do.
//
// Work is counted in visits and deliveries gone over. Without a time limit only work counts, so a
// result can be repeated. Every loop that runs until a budget is spent spends some work in each
// pass, and so it ends.
#pragma once

#include <algorithm>
#include <cmath>

#include "../support/run_control.h"
#include "../support/stopwatch.h"

namespace jaxpdel::convoy {

// A budget is spent when its work or its seconds are used up, or when Python asks for a stop.
class WorkBudget {
 public:
  WorkBudget(double work, double seconds, RunControl& control)
      : work_(work), seconds_(seconds), control_(control) {}

  // Returns a share of what is left, with at most `most` work. What that spends counts here too.
  WorkBudget portion(double share, double most = INFINITY) {
    WorkBudget own(std::min(share * (work_ - spent_), most), share * (seconds_ - watch_.seconds()),
                   control_);
    own.parent_ = this;
    return own;
  }

  void spend(double work) {
    spent_ += work;
    if (parent_) return parent_->spend(work);
    control_.progress = std::max(control_.progress.load(), used());
  }

  // Returns the share that has been used, from 0 to 1.
  double used() const {
    if (control_.stop || work_ <= 0 || seconds_ <= 0) return 1;
    return std::min(std::max(spent_ / work_, watch_.seconds() / seconds_), 1.);
  }
  bool is_spent() const { return used() >= 1; }

  double work_done() const { return spent_; }

 private:
  double work_, seconds_, spent_ = 0;
  RunControl& control_;
  Stopwatch watch_;
  WorkBudget* parent_ = nullptr;
};

}  // namespace jaxpdel::convoy
