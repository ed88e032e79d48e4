// This runs Convoy's stages in turn: construction, search, refinement and clean-up.
//
// The build compiles it once for each value of GOODS.
#include "search.h"

#include "conversion.h"
#include "greedy.h"
#include "refinement.h"
#include "restarts.h"
#include "surplus.h"
#include "tiny_trips.h"

namespace jaxpdel::convoy::GOODS {
namespace {

// The work is capped even with a time limit, because a tiny plan need not use its limit up.
constexpr double kWorkFactorWithALimit = 20;
constexpr double kShareToFinish = 0.04;
constexpr int kRunsWithoutALimit = 2;

// This is one call of the planner.
class ConvoySearch {
 public:
  ConvoySearch(const NativeInstance& instance, SearchSettings settings, RunControl& control)
      : instance_(instance),
        settings_(settings),
        control_(control),
        neighbours_(instance, settings.threads) {}

  SearchResult run(const VisitTable& previous) {
    SearchResult result{};
    Plan plan(instance_);
    result.complete = extend(plan, no_call_costs_);
    const bool warm = !previous.truck.empty() && resume(previous, plan, result);
    result.start_loss = plan.loss();
    if (!instance_.areas.empty() && settings_.effort > 0) result.proposals = improve(plan, warm);
    result.searched_loss = plan.loss();
    refine(plan);
    result.refined_loss = plan.loss();
    finish(plan);
    assert(std::abs(plan.loss() - recompute_loss(plan)) <= 1e-7 * plan.loss() + 1e-9);
    result.visits = visit_table_of(plan);
    return result;
  }

 private:
  double seconds_left() const { return settings_.seconds - watch_.seconds(); }

  // Trucks that need no call go first, then the others if that is worth their calls.
  bool extend(Plan& plan, const CallCosts& calls, double grace_seconds = 0) {
    std::vector<int> free, to_call;
    for (int truck = 0; truck < plan.trucks(); truck++)
      (calls.change_needs_call(truck, plan.routes[truck]) ? to_call : free).push_back(truck);
    const Stopwatch watch;
    auto may_continue = [&] {
      return (!control_.stop && seconds_left() > 0) || watch.seconds() < grace_seconds;
    };
    return GreedyConstruction(plan, neighbours_, calls).extend(free, may_continue) &&
           (to_call.empty() ||
            GreedyConstruction(plan, neighbours_, calls).extend(to_call, may_continue));
  }

  // Sets the calls' costs, and makes the previous plan the start if it is the better one.
  bool resume(const VisitTable& previous, Plan& plan, SearchResult& result) {
    const std::vector<Route> held = routes_of(previous, instance_);
    Plan resumed = plan_of(held, instance_);
    result.call_cost = settings_.call_price * std::min(plan.loss(), resumed.loss()) / plan.trucks();
    if (result.call_cost > 0) {
      calls_.held = held;
      for (int truck = 0; truck < plan.trucks(); truck++)
        calls_.cost.push_back(resumed.routes[truck] == held[truck] ? result.call_cost : 0);
    }
    const bool complete = extend(resumed, calls_);
    if (resumed.cost(calls_) > plan.cost(calls_)) return false;
    plan = resumed;
    result.complete |= complete;
    return true;
  }

  // Runs independent searches side by side, and keeps the best plan. Returns their proposals.
  int64_t improve(Plan& plan, bool warm) {
    const SearchStrategy strategy(plan);
    const bool limited = std::isfinite(settings_.seconds), priced = !calls_.held.empty();
    const int regions = SimulatedAnnealing::region_count(plan);
    const int without_limit = regions > 1 ? 1 : kRunsWithoutALimit;
    const int count = limited ? std::max(settings_.threads / regions, 1) : without_limit;
    const double work = strategy.work * settings_.effort * (limited ? kWorkFactorWithALimit : 1);
    const double seconds = seconds_left() * (1 - kShareToFinish);
    std::vector<RestartingSearch> searches;
    for (int i = 0; i < count; i++)
      searches.emplace_back(plan, neighbours_, settings_.seed << 16 | i,
                            std::max(settings_.threads / count, 1));
    std::vector<Plan> kept(priced ? count : 0, plan);
    in_parallel(count, settings_.threads, [&](int i) {
      WorkBudget budget(work, seconds, control_);
      RestartingSearch& search = searches[i];
      if (priced) {
        // First come changes that each pay for their call. Then a search ignores the calls, and
        // the last one undoes those of its changes that do not pay.
        WorkBudget cautious = budget.portion(0.3);
        search.run(calls_, cautious, strategy, true);
        kept[i] = search.best;
        WorkBudget free = budget.portion(0.6);
        search.run(no_call_costs_, free, strategy, true);
      }
      search.run(calls_, budget, strategy, warm);
    });
    int64_t proposals = 0;
    for (const RestartingSearch& search : searches) {
      kept.push_back(search.best);
      proposals += search.proposals;
    }
    for (const Plan& other : kept)
      if (other.cost(calls_) < plan.cost(calls_)) plan = other;
    return proposals;
  }

  void refine(Plan& plan) {
    WorkBudget budget(settings_.refine && settings_.effort > 0, seconds_left() / 2, control_);
    AmountRefinement(plan, calls_).run(budget);
  }

  // Removes surplus, delivers what that has freed, and then removes tiny trips.
  void finish(Plan& plan) {
    trim_surplus(plan, calls_);
    extend(plan, calls_, /*grace_seconds=*/0.05);
    TinyTripRemoval(plan, calls_).run();
  }

  const Stopwatch watch_;
  const NativeInstance& instance_;
  const SearchSettings settings_;
  RunControl& control_;
  const Neighbours neighbours_;
  const CallCosts no_call_costs_;
  CallCosts calls_;
};

}  // namespace

SearchResult search(const NativeInstance& instance, const VisitTable& previous,
                    SearchSettings settings, RunControl& control) {
  return ConvoySearch(instance, settings, control).run(previous);
}

}  // namespace jaxpdel::convoy::GOODS
