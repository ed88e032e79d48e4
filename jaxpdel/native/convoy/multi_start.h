// This searches a small plan from many starts, by successive halving.
//
// With few trucks, one annealing ends in whichever valley it fell into, and slower cooling hardly
// helps. So many short runs look for valleys, and the better ones are searched again and longer.
#pragma once

#include "annealing.h"

namespace jaxpdel::convoy::GOODS {

// This keeps a population of plans. Each round anneals them all, and keeps the better half.
class MultiStartSearch {
 public:
  MultiStartSearch(SimulatedAnnealing& annealing, const CallCosts& calls, double visit_price)
      : annealing_(annealing), calls_(calls), visit_price_(visit_price) {}

  // Returns the best plan that `count` starts lead to. It may be worse than `start`.
  Plan run(const Plan& start, int count, WorkBudget& budget) {
    std::vector<Plan> population(count, start);
    const int rounds = 1 + int(std::ceil(std::log2(count)));
    for (int round = 0; round < rounds; round++) {
      WorkBudget of_round = budget.portion(round == 0 ? kShareOfFirstRound : 1. / (rounds - round));
      for (size_t i = 0; i < population.size(); i++) {
        WorkBudget own = of_round.portion(1. / double(population.size() - i));
        annealing_.run(population[i], calls_, own, cooling_of(round, rounds));
      }
      std::ranges::stable_sort(population, {}, [&](const Plan& plan) { return plan.cost(calls_); });
      population.erase(population.begin() + (population.size() + 1) / 2, population.end());
    }
    return population[0];
  }

 private:
  static constexpr double kShareOfFirstRound = 0.3;
  static constexpr double kMeltingTemperature = 3;  // at which a plan forgets its start
  static constexpr double kReheatTemperature = 0.25, kReheatDecay = 0.8;
  static constexpr double kRankingTemperature = 3e-3;  // cool enough to tell valleys apart

  CoolingSchedule cooling_of(int round, int rounds) const {
    return {.start_temperature = round == 0
                                     ? kMeltingTemperature
                                     : kReheatTemperature * std::pow(kReheatDecay, round - 1),
            .visit_price = visit_price_,
            .final_temperature = round + 1 < rounds ? kRankingTemperature : kFinalTemperature,
            .forgets_start = round == 0};
  }

  SimulatedAnnealing& annealing_;
  const CallCosts& calls_;
  const double visit_price_;
};

}  // namespace jaxpdel::convoy::GOODS
