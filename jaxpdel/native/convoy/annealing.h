// This improves a plan by simulated annealing.
//
// It works in rounds, each at one temperature. For every round a large plan is divided anew into
// regions, which threads search side by side.
#pragma once

#include "budget.h"
#include "move_selection.h"
#include "recomputed_loss.h"

namespace jaxpdel::convoy::GOODS {

// This is the final temperature. Temperatures are multiples of the mean loss that an area suffers
// while it waits for one delivery.
constexpr double kFinalTemperature = 3e-4;

// The temperature falls geometrically from `start_temperature` to the final one.
struct CoolingSchedule {
  double start_temperature;
  double visit_price;  // in temperatures; without it a plan fills with visits that hardly matter
  double final_temperature = kFinalTemperature;
  bool forgets_start = false;  // if so, the result may be worse than the start
};

// This is what the annealing pays besides a plan's cost, in units of the loss.
struct Prices {
  double visit = 0, driving = 0, unmet = 0;

  // Returns the change in cost of a candidate that has been scored, with these prices added.
  double added_to(double change, CandidateMove& candidate) const {
    change += visit * candidate.added_visits;
    if ((driving == 0 && unmet == 0) || change == INFINITY) return change;
    return change + driving * candidate.added_driving_time() + unmet * candidate.added_unmet();
  }
};

// This runs the annealing. It remembers from run to run which moves have paid.
class SimulatedAnnealing {
 public:
  int64_t proposals = 0;

  SimulatedAnnealing(const Neighbours& neighbours, Random& random, int threads)
      : neighbours_(neighbours), random_(random), threads_(threads) {}

  // The number depends on the plan's size alone, so that the number of cores changes no result.
  static int region_count(const Plan& plan) {
    const double visits = plan.visits(), trucks = plan.trucks(),
                 areas = double(plan.instance->areas.size());
    int count = 1;
    if (visits > 12 * trucks) return 1;  // long routes would run through every region
    while (trucks >= kTrucksToSplit * count && areas >= kAreasToSplit * count) count *= 2;
    return count;
  }

  // Anneals until the budget is spent, and leaves the best plan that any round ended with.
  void run(Plan& plan, const CallCosts& calls, WorkBudget& budget, CoolingSchedule cooling) {
    double best_cost = cooling.forgets_start ? INFINITY : plan.cost(calls);
    Plan best = plan;
    for (double used; (used = budget.used()) < 1;) {
      const double temperature =
          cooling.start_temperature *
          std::pow(cooling.final_temperature / cooling.start_temperature, used) *
          mean_waiting_loss(plan);
      const Prices prices{.visit = temperature * cooling.visit_price * (1 - used / 2)};
      budget.spend(run_round(plan, calls, temperature, prices));
      if (const double cost = plan.cost(calls); cost < best_cost) {
        best_cost = cost;
        best = plan;
      }
    }
    plan = best;
  }

  // Tries moves at one temperature in each region, and returns the work that it did.
  double run_round(Plan& plan, const CallCosts& calls, double temperature, Prices prices) {
    const int count = region_count(plan);
    std::vector<Region> regions = split_into_regions(plan, count, random_);
    std::vector<MoveSelection::MoveTally> tallies(count);
    std::vector<int64_t> tried(count);
    const uint64_t seed = random_.bits();
    const double work = std::clamp(kRoundWorkPerVisit * plan.visits() / count, 1e4, 1e6) +
                        2 * plan.trucks() + size_t(plan.instance->sites) * plan.goods();
    in_parallel(count, threads_, [&](int index) {
      if (regions[index].trucks.empty()) return;
      Random random(seed + index * 0x1234567);
      CandidateMove candidate(plan, calls, &regions[index]);
      RandomMoves moves(plan, neighbours_, calls, regions[index], candidate, random);
      MoveSelection::MoveTally tally;
      int64_t proposed = 0;
      for (; candidate.work < work; proposed++) {
        const int move = move_selection_.draw(random);
        const int64_t before = candidate.work;
        candidate.work += kWorkOfAProposal;
        if (moves.propose(move)) {
          const double change = candidate.score(), priced = prices.added_to(change, candidate);
          if (candidate.changes_anything() && is_accepted(priced, temperature, random)) {
            accept(candidate, change, count == 1 ? &plan : nullptr, calls);
            tally.gain[move] += std::abs(priced);
          }
        }
        candidate.reject();
        tally.work[move] += double(candidate.work - before);
      }
      tallies[index] = tally;
      tried[index] = proposed;
    });
    std::vector<const Inventory*> shares;
    for (int index = 0; index < count; index++) {
      shares.push_back(&regions[index].stock);
      move_selection_.learn(tallies[index]);
      proposals += tried[index];
    }
    plan.stock.merge(shares, plan.instance->warehouses);
    return work * count;
  }

 private:
  static constexpr int kWorkOfAProposal = 8;
  static constexpr double kRoundWorkPerVisit = 300;
  static constexpr int kTrucksToSplit = 600, kAreasToSplit = 200;

  // Returns the unit of the temperatures.
  static double mean_waiting_loss(const Plan& plan) {
    double waited = 0, count = 0;
    if (plan.instance->needs_change()) {
      for (int area : plan.instance->areas) count += double(plan.histories[area].deliveries.size());
      const double saved = Plan(*plan.instance).loss() - plan.loss();
      return count ? std::clamp(saved, 0., plan.loss()) / count : 0;
    }
    plan.for_each_relief([&](int, const Delivery& delivery, double rate) {
      waited += rate * delivery.weighted_time;
      count++;
    });
    return count ? waited / count : 0;
  }

  // This is the Metropolis criterion.
  static bool is_accepted(double change, double temperature, Random& random) {
    return change <= 0 ||
           (change < 20 * temperature && change < -temperature * std::log(random.uniform()));
  }

  // A checked build scores the whole plan anew, where no other thread is at work on it.
  static void accept(CandidateMove& candidate, [[maybe_unused]] double predicted,
                     [[maybe_unused]] const Plan* plan, [[maybe_unused]] const CallCosts& calls) {
#ifndef NDEBUG
    auto cost = [&] { return plan ? recompute_loss(*plan) + plan->cost(calls) - plan->loss() : 0; };
    const double before = cost();
#endif
    candidate.accept();
    assert(!plan ||
           std::abs(cost() - before - predicted) <= 1e-7 * (before + std::abs(predicted)) + 1e-9);
  }

  const Neighbours& neighbours_;
  Random& random_;
  const int threads_;
  MoveSelection move_selection_;
};

}  // namespace jaxpdel::convoy::GOODS
