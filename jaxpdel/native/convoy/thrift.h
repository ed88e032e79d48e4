// This gives up a little loss, first to meet more demand and then to drive and stop less.
//
// Late deliveries hardly change the loss, so a search for the least loss leaves the end of a plan
// careless. Here the annealing also pays for unmet demand, driving and stops. These prices adapt,
// as Lagrange multipliers would, so that the loss settles just below its limit.
#pragma once

#include <functional>

#include "annealing.h"

namespace jaxpdel::convoy::GOODS {

// This searches among the plans whose loss is within a limit. Orders that drivers hold stay.
class ThriftSearch {
 public:
  Plan best;

  // `clean_up` makes a plan fit to hand out, which `start` must be already. The loss may rise by
  // `allowance`, which is above 0.
  ThriftSearch(const Plan& start, const Neighbours& neighbours, const CallCosts& calls,
               double allowance, std::function<void(Plan&)> clean_up, uint64_t seed, int threads)
      : best(start),
        calls_(calls),
        clean_up_(std::move(clean_up)),
        allowance_(allowance),
        most_loss_(start.loss() + allowance),
        mean_leg_(start.driving_time() / std::max(start.visits(), 1)),
        negligible_(1e-12 * Plan(*start.instance).unmet()),
        neighbours_(neighbours),
        random_(seed),
        threads_(threads) {}

  // Improves `best` until the budget is spent, in cycles of at most `cycle_work`.
  void run(WorkBudget& budget, double cycle_work) {
    if (best.visits() == 0) return;
    SimulatedAnnealing annealing(neighbours_, random_, threads_);
    const double first_price = allowance_ / (kLikelySaving * std::max(toil(best), 1e-9));
    const double unavoidable = unmet_for_lack_of_stock() + negligible_;
    if (best.unmet() > unavoidable) {
      unmet_price_ = allowance_ / std::min(best.unmet() - unavoidable, kLikelyGain * met(best));
      driving_price_ = first_price / 10;
      WorkBudget half = budget.portion(0.5);
      while (!half.is_spent() && best.unmet() > unavoidable)
        anneal(annealing, half.portion(1, cycle_work), Aim::kMeetDemand);
    }
    driving_price_ = first_price;
    while (!budget.is_spent()) {
      unmet_price_ = kDemandOverDriving * driving_price_ * toil(best) / met(best);
      anneal(annealing, budget.portion(1, cycle_work), Aim::kDriveLess);
    }
  }

  // Tells whether a plan is within the limit, and meets more than `other` or as much for less toil.
  bool is_better(const Plan& plan, const Plan& other) const {
    if (plan.loss() > most_loss_) return false;
    const double more_unmet = plan.unmet() - other.unmet();
    return std::abs(more_unmet) > negligible_ ? more_unmet < 0 : toil(plan) < toil(other);
  }

 private:
  enum class Aim { kMeetDemand, kDriveLess };
  static constexpr double kLegsOfAStop = 0.2;  // a stop counts as this share of a mean leg
  // The first prices suppose that the allowance buys these shares of the toil and of the demand.
  static constexpr double kLikelySaving = 0.05, kLikelyGain = 0.02;
  static constexpr double kDemandOverDriving = 5;  // so that no ordinary trip is given up
  static constexpr double kPriceStep = 1.1;
  static constexpr double kShareForCleanUp = 0.1;  // of the allowance
  // Temperatures are multiples of the allowance for each visit.
  static constexpr double kHot = 10, kWarm = 3, kCold = 0.1;
  static constexpr double kLossOfHeat = 0.3;  // in allowances, at a temperature of 1

  // Returns the driving time, with some added for each stop.
  double toil(const Plan& plan) const {
    return plan.driving_time() + kLegsOfAStop * mean_leg_ * plan.visits();
  }
  // Returns the demand that a plan meets, which is kept above 0 to be divided by.
  static double met(const Plan& plan) {
    return std::max(Plan(*plan.instance).unmet() - plan.unmet(), 1e-100);
  }

  // Returns the demand that stays unmet even if all stock and cargo is delivered.
  double unmet_for_lack_of_stock() const {
    const NativeInstance& instance = *best.instance;
    double unmet = 0;
    for (int good = 0; good < instance.goods; good++) {
      double lack = 0;
      for (int area : instance.areas) lack += instance.demand(area, good).unmet;
      for (int site : instance.warehouses) lack -= instance.stock.available(site, good);
      for (int truck = 0; truck < best.trucks(); truck++)
        lack -= instance.cargo[size_t(truck) * instance.goods + good];
      unmet += instance.demand(0, good).worth * std::max(lack, 0.);
    }
    return unmet;
  }

  static void adapt(double& price, bool raise) {
    price = std::clamp(raise ? price * kPriceStep : price / kPriceStep, 1e-100, 1e100);
  }

  // Anneals a copy of `best` once, and adapts the prices after each round.
  void anneal(SimulatedAnnealing& annealing, WorkBudget budget, Aim aim) {
    Plan plan = best, found = best;
    const CallCosts strict = calls_.forbidding_more(best.routes);
    const double unit = allowance_ / std::max(best.visits(), 1);
    const double target = most_loss_ - kShareForCleanUp * allowance_;
    for (double used; (used = budget.used()) < 1;) {
      const double temperature = kHot * std::pow(kCold / kHot, used);
      const Prices prices{kLegsOfAStop * mean_leg_ * driving_price_, driving_price_, unmet_price_};
      budget.spend(annealing.run_round(plan, strict, temperature * unit, prices));
      if (plan.loss() <= target && is_better(plan, found)) found = plan;
      // Heat adds to the loss, and cooling will take that away again.
      const bool has_slack =
          plan.loss() < target + allowance_ * kLossOfHeat * (temperature - 2 * kCold);
      if (aim == Aim::kMeetDemand) {
        adapt(unmet_price_, has_slack);
      } else {
        if (temperature < kWarm) adapt(driving_price_, has_slack);
        adapt(unmet_price_, plan.unmet() > found.unmet() + negligible_);
      }
    }
    // The clean-up adds last deliveries, so the last plan may yet be the better one.
    for (Plan* result : {&found, &plan}) {
      if (result->loss() > target) continue;
      clean_up_(*result);
      if (is_better(*result, best)) best = *result;
    }
  }

  const CallCosts& calls_;
  const std::function<void(Plan&)> clean_up_;
  const double allowance_, most_loss_, mean_leg_;
  const double negligible_;  // a difference in unmet demand that is only rounding
  const Neighbours& neighbours_;
  Random random_;
  const int threads_;
  double driving_price_ = 0, unmet_price_ = 0;
};

}  // namespace jaxpdel::convoy::GOODS
