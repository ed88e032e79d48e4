// This is one independent run of the search, which restarts from its best plan whenever the
// annealing has cooled.
#pragma once

#include "annealing.h"
#include "iterated_local_search.h"
#include "multi_start.h"
#include "strategy.h"

namespace jaxpdel::convoy::GOODS {

// Each cycle applies simulated annealing, to a small plan from many starts. Where trips have many
// stops, it also applies iterated local search.
class RestartingSearch {
 public:
  Plan best;
  int64_t proposals = 0;

  RestartingSearch(const Plan& start, const Neighbours& neighbours, uint64_t seed, int threads)
      : best(start), neighbours_(neighbours), random_(seed), threads_(threads) {}

  // Improves `best` until the budget is spent. A `warm` start has been searched before, so it is
  // annealed from a lower temperature.
  void run(const CallCosts& calls, WorkBudget& budget, const SearchStrategy& strategy, bool warm) {
    SimulatedAnnealing annealing(neighbours_, random_, threads_);
    for (int count = 0; !budget.is_spent(); count++) {
      WorkBudget cycle = budget.portion(1, strategy.cycle_work);
      Plan plan = best;
      auto reorder = [&](double share, bool perturb_all) {
        WorkBudget own = cycle.portion(share);
        proposals += IteratedLocalSearch(plan, neighbours_, calls, random_).run(own, perturb_all);
      };
      auto anneal = [&](double share, double start_temperature) {
        WorkBudget own = cycle.portion(share);
        annealing.run(
            plan, calls, own,
            {std::max(start_temperature, kFinalTemperature), strategy.cooling.visit_price});
        return own.work_done();
      };
      if (strategy.loss_is_linear) {
        reorder(0.95, count % 3 > 0);
        anneal(1, kFinalTemperature);
      } else {
        if (strategy.many_stops) reorder(0.12, false);
        const double expected_work = anneal(kProbeShare, kFinalTemperature) / kProbeShare;
        const double relative_work = expected_work / strategy.annealing_work;
        const double share = strategy.many_stops ? 0.85 : 1;
        // A start that forgets the drivers' orders is of no use while calls have a price.
        if (const int starts = strategy.starts(relative_work); starts > 1 && calls.held.empty()) {
          keep_if_best(plan, calls);
          WorkBudget own = cycle.portion(share);
          plan = MultiStartSearch(annealing, calls, strategy.cooling.visit_price)
                     .run(plan, starts, own);
        } else {
          // The less work there is for each visit, the lower the start temperature.
          anneal(share, strategy.cooling.start_temperature *
                            std::sqrt(std::min(relative_work, 2.)) * (warm ? 0.3 : 1));
        }
        if (strategy.many_stops) reorder(1, false);
      }
      keep_if_best(plan, calls);
    }
    proposals += annealing.proposals;
  }

 private:
  static constexpr double kProbeShare = 0.02;  // share of a cycle that shows the pace

  void keep_if_best(const Plan& plan, const CallCosts& calls) {
    if (plan.cost(calls) < best.cost(calls)) best = plan;
  }

  const Neighbours& neighbours_;
  Random random_;
  int threads_;
};

}  // namespace jaxpdel::convoy::GOODS
