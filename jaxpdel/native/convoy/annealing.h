// Simulated annealing. A large plan is cut into regions, anew for each round, that threads share.
#pragma once

#include <array>
#include <numeric>

#include "budget.h"
#include "moves.h"

namespace jaxpdel::convoy::GOODS {

// Each region takes the areas nearer to one of two random ones, the trucks that mostly serve them,
// and an equal share of the spare stock. So changes in different regions add up exactly.
inline std::vector<Part> regions(const Plan& plan, int count, Random& random) {
  const Scene& scene = *plan.scene;
  std::vector<Part> parts(
      count,
      {{}, {}, std::vector<char>(plan.trucks()), std::vector<char>(scene.sites), plan.stock});
  std::vector<int> part_of(scene.sites);
  parts[0].areas = scene.areas;
  for (int have = 1; have < count; have *= 2)
    for (int part = 0; part < have; part++) {
      std::vector<int>& areas = parts[part].areas;
      if (areas.empty()) continue;
      const int one = random.pick(areas), other = random.pick(areas);
      auto side = [&](int area) {
        return std::pair(std::min(scene.drive(area, one), scene.horizon) -
                             std::min(scene.drive(area, other), scene.horizon),
                         area);
      };
      std::sort(areas.begin(), areas.end(), [&](int a, int b) { return side(a) < side(b); });
      parts[have + part].areas.assign(areas.begin() + areas.size() / 2, areas.end());
      areas.resize(areas.size() / 2);
    }
  for (int part = 0; part < count; part++)
    for (int area : parts[part].areas) parts[part_of[area] = part].has_area[area] = true;
  for (int truck = 0; truck < plan.trucks(); truck++) {
    const Route& route = plan.routes[truck];
    Part& part = parts[route.size() ? part_of[route[route.size() - 1].site] : random.below(count)];
    part.trucks.push_back(truck), part.has_truck[truck] = true;
  }
  const int lucky = random.below(count);
  for (int store : scene.stores)
    for (size_t i = size_t(store) * scene.goods; i < size_t(store + 1) * scene.goods; i++) {
      const double share = std::floor(plan.stock[i] / count);
      for (Part& part : parts) part.stock[i] = share;
      parts[lucky].stock[i] = plan.stock[i] - share * (count - 1);
    }
  return parts;
}

// How often each move is drawn: by how much it has lately changed the loss for its work.
class MoveMix {
 public:
  struct Tally {
    std::array<double, Moves::kCount> gain{}, work{};
  };

  MoveMix() { deal(); }
  int draw(Random& random) const { return random.pick(deck_); }

  void learn(const Tally& round) {
    for (int move = 0; move < Moves::kCount; move++) {
      tally_.gain[move] = kMemory * tally_.gain[move] + round.gain[move];
      tally_.work[move] = kMemory * tally_.work[move] + round.work[move];
    }
    deal();
  }

 private:
  static constexpr double kMemory = 0.95, kFewestCards = 2, kCardsByMerit = 200;

  void deal() {
    std::array<double, Moves::kCount> merit;
    for (int move = 0; move < Moves::kCount; move++)
      merit[move] = tally_.gain[move] / (tally_.work[move] + 1);
    const double total = std::accumulate(merit.begin(), merit.end(), 1e-300);
    deck_.clear();
    for (int move = 0; move < Moves::kCount; move++)
      deck_.insert(deck_.end(), size_t(kFewestCards + kCardsByMerit * merit[move] / total),
                   char(move));
  }

  Tally tally_;
  std::vector<char> deck_;
};

// Temperatures count the mean loss that a delivery has waited for.
constexpr double kCold = 3e-4;

struct Cooling {
  double hot;
  double visit_price;  // in temperatures; without it a plan fills with visits that hardly matter
};

class Annealing {
 public:
  int64_t proposals = 0;

  Annealing(const Nearby& nearby, Random& random, int threads)
      : nearby_(nearby), random_(random), threads_(threads) {}

  // By the plan's size alone, so that the number of cores changes no result.
  static int region_count(const Plan& plan) {
    const double visits = plan.visits(), trucks = plan.trucks(),
                 areas = double(plan.scene->areas.size());
    int count = 1;
    if (visits > 12 * trucks) return 1;  // long routes would run through every region
    while (trucks >= kTrucksToSplit * count && areas >= kAreasToSplit * count) count *= 2;
    return count;
  }

  void run(Plan& plan, const Calls& calls, Budget& budget, Cooling cooling) {
    const int count = region_count(plan);
    double best_cost = plan.cost(calls);
    Plan best = plan;
    for (double used; (used = budget.used()) < 1;) {
      const double temperature =
          cooling.hot * std::pow(kCold / cooling.hot, used) * typical_loss(plan);
      budget.spend(round(plan, calls, count, temperature,
                         temperature * cooling.visit_price * (1 - used / 2)));
      if (const double cost = plan.cost(calls); cost < best_cost) best_cost = cost, best = plan;
    }
    plan = best;
  }

 private:
  static constexpr int kWorkOfAProposal = 8;
  static constexpr double kRoundPerVisit = 300;  // the work of one round
  static constexpr int kTrucksToSplit = 600, kAreasToSplit = 200;

  static double typical_loss(const Plan& plan) {
    double waited = 0, count = 0;
    plan.for_each_relief(
        [&](int, const Drop& drop, double rate) { waited += rate * drop.clock, count++; });
    return count ? waited / count : 0;
  }

  static bool passes(double change, double temperature, Random& random) {
    return change <= 0 ||
           (change < 20 * temperature && change < -temperature * std::log(random.chance()));
  }

  // A checked build scores the whole plan anew, where no other thread is at work on it.
  static void keep(Trial& trial, [[maybe_unused]] double predicted,
                   [[maybe_unused]] const Plan* plan, [[maybe_unused]] const Calls& calls) {
#ifndef NDEBUG
    auto cost = [&] { return plan ? loss_anew(*plan) + plan->cost(calls) - plan->loss() : 0; };
    const double before = cost();
#endif
    trial.keep();
    assert(!plan ||
           std::abs(cost() - before - predicted) <= 1e-7 * (before + std::abs(predicted)) + 1e-9);
  }

  // Gives the work that it did.
  double round(Plan& plan, const Calls& calls, int count, double temperature, double visit_price) {
    std::vector<Part> parts = regions(plan, count, random_);
    std::vector<MoveMix::Tally> tallies(count);
    std::vector<int64_t> tried(count);
    const uint64_t seed = random_.bits();
    const double work = std::clamp(kRoundPerVisit * plan.visits() / count, 1e4, 1e6) +
                        2 * plan.trucks() + plan.stock.size();
    in_parallel(count, threads_, [&](int index) {
      if (parts[index].trucks.empty()) return;
      Random random(seed + index * 0x1234567);
      Trial trial(plan, calls, &parts[index]);
      Moves moves(plan, nearby_, calls, parts[index], trial, random);
      MoveMix::Tally tally;
      int64_t proposed = 0;
      for (; trial.work < work; proposed++) {
        const int move = mix_.draw(random);
        const int64_t before = trial.work;
        trial.work += kWorkOfAProposal;
        if (moves.propose(move)) {
          const double change = trial.score(), priced = change + visit_price * trial.added_visits;
          if (trial.changes_anything() && passes(priced, temperature, random)) {
            keep(trial, change, count == 1 ? &plan : nullptr, calls);
            tally.gain[move] += std::abs(priced);
          }
        }
        trial.drop();
        tally.work[move] += double(trial.work - before);
      }
      tallies[index] = tally, tried[index] = proposed;
    });
    for (int store : plan.scene->stores)
      for (size_t i = size_t(store) * plan.goods(); i < size_t(store + 1) * plan.goods(); i++) {
        plan.stock[i] = 0;
        for (const Part& part : parts) plan.stock[i] += part.stock[i];
      }
    for (int index = 0; index < count; index++)
      mix_.learn(tallies[index]), proposals += tried[index];
    return work * count;
  }

  const Nearby& nearby_;
  Random& random_;
  const int threads_;
  MoveMix mix_;
};

}  // namespace jaxpdel::convoy::GOODS
