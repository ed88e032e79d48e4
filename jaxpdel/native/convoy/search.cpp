// This runs Convoy's stages in turn: construction, search, refinement, clean-up and thrift.
//
// The build compiles it once for each value of GOODS.
#include "search.h"

#include "conversion.h"
#include "greedy.h"
#include "refinement.h"
#include "restarts.h"
#include "surplus.h"
#include "thrift.h"
#include "tiny_trips.h"

namespace jaxpdel::convoy::GOODS {
namespace {

// The work is capped even with a time limit, because a tiny plan need not use its limit up.
constexpr double kWorkFactorWithALimit = 20;
constexpr double kShareToFinish = 0.04, kShareOfThriftToFinish = 0.15;  // of the time left
constexpr double kGraceSeconds = 0.05;  // for the last deliveries, when the time is up
constexpr double kWorkToRefineOverManyDays = 1e7;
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
    const double start_cost = plan.cost(calls_);
    const SearchStrategy strategy(plan);
    const bool searches = !instance_.areas.empty() && settings_.effort > 0;
    std::vector<Plan> plans;
    plans.push_back(std::move(plan));
    if (searches) result.proposals = improve(plans, strategy, warm);
    result.searched_loss = plans[0].loss();
    in_parallel(int(plans.size()), settings_.threads, [&](int i) { refine(plans[i]); });
    result.refined_loss = plans[0].loss();
    for (Plan& each : plans) finish(each);
    if (searches) economise(plans, strategy, start_cost);
    for (const Plan& each : plans) {
      assert(std::abs(each.loss() - recompute_loss(each)) <= 1e-7 * each.loss() + 1e-9);
      result.candidates.push_back(visit_table_of(each));
    }
    return result;
  }

 private:
  double seconds_left() const { return settings_.seconds - watch_.seconds(); }

  bool has_time_limit() const { return std::isfinite(settings_.seconds); }
  double work_factor() const {
    return settings_.effort * (has_time_limit() ? kWorkFactorWithALimit : 1);
  }

  // Returns how many independent searches run side by side.
  int run_count(const Plan& plan) const {
    const int regions = SimulatedAnnealing::region_count(plan);
    if (has_time_limit()) return std::max(settings_.threads / regions, 1);
    return regions > 1 ? 1 : kRunsWithoutALimit;
  }

  // Trucks that need no call go first, then the others if that is worth their calls.
  bool extend(Plan& plan, const CallCosts& calls, bool is_last = false) const {
    std::vector<int> free, to_call;
    for (int truck = 0; truck < plan.trucks(); truck++)
      (calls.change_needs_call(truck, plan.routes[truck]) ? to_call : free).push_back(truck);
    const Stopwatch watch;
    auto may_continue = [&] {
      return (!control_.stop && seconds_left() > 0) || (is_last && watch.seconds() < kGraceSeconds);
    };
    return GreedyConstruction(plan, neighbours_, calls, is_last).extend(free, may_continue) &&
           (to_call.empty() ||
            GreedyConstruction(plan, neighbours_, calls, is_last).extend(to_call, may_continue));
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

  // Runs independent searches side by side from the one plan in `plans`. Those of their ends that
  // are better take its place, with the best first. Returns their proposals.
  int64_t improve(std::vector<Plan>& plans, const SearchStrategy& strategy, bool warm) {
    const Plan& plan = plans[0];
    const bool priced = !calls_.held.empty();
    const int count = run_count(plan), threads = std::max(settings_.threads / count, 1);
    const double work = strategy.work * work_factor();
    const double for_thrift =
        settings_.thrift > 0 ? strategy.thrift_time_share(seconds_left() * threads) : 0;
    const double seconds = seconds_left() * (1 - kShareToFinish - for_thrift);
    std::vector<RestartingSearch> searches;
    for (int i = 0; i < count; i++)
      searches.emplace_back(plan, neighbours_, settings_.seed << 16 | i, threads);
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
    auto cost = [&](const Plan& each) { return each.cost(calls_); };
    std::erase_if(kept, [&](const Plan& each) { return !(cost(each) < cost(plan)); });
    std::ranges::stable_sort(kept, {}, cost);
    const auto repeated = std::ranges::unique(kept, {}, &Plan::routes);
    kept.erase(repeated.begin(), repeated.end());
    while (int(kept.size()) > std::min(count, settings_.candidates)) kept.pop_back();
    if (!kept.empty()) plans = std::move(kept);
    return proposals;
  }

  void refine(Plan& plan) {
    if (!settings_.refine || !(settings_.effort > 0)) return;
    const double work = instance_.needs_change() ? kWorkToRefineOverManyDays : INFINITY;
    WorkBudget budget(work, seconds_left() / 2, control_);
    AmountRefinement(plan, calls_).run(budget);
  }

  // Removes surplus, delivers what that has freed, and then removes tiny trips.
  void finish(Plan& plan) const {
    trim_surplus(plan, calls_);
    extend(plan, calls_, /*is_last=*/true);
    TinyTripRemoval(plan, calls_).run();
  }

  // Returns the loss that thrift may give up. Where drivers hold orders, only the other trucks
  // have their share of it, and the calls must still pay.
  double thrift_allowance(const Plan& plan, double start_cost) const {
    const double allowance = settings_.thrift * plan.loss();
    if (calls_.held.empty()) return allowance;
    double free = 0;
    for (int truck = 0; truck < plan.trucks(); truck++)
      free += !calls_.change_needs_call(truck, plan.routes[truck]);
    return std::min(allowance * free / plan.trucks(), start_cost - plan.cost(calls_));
  }

  // Runs independent searches for thriftier plans side by side. They are shared out among the
  // plans, and each plan becomes the best that its own searches have found.
  void economise(std::vector<Plan>& plans, const SearchStrategy& strategy, double start_cost) {
    const int count = std::max(run_count(plans[0]), int(plans.size()));
    const double seconds = seconds_left() * (1 - kShareOfThriftToFinish);
    std::vector<ThriftSearch> searches;
    std::vector<Plan*> plan_of_search;
    for (int i = 0; i < count; i++) {
      Plan& plan = plans[i % plans.size()];
      const double allowance = thrift_allowance(plan, start_cost);
      if (!(allowance > 0)) continue;
      plan_of_search.push_back(&plan);
      searches.emplace_back(
          plan, neighbours_, calls_, allowance, [this](Plan& found) { finish(found); },
          ~(settings_.seed << 16 | i), std::max(settings_.threads / count, 1));
    }
    if (searches.empty()) return;
    in_parallel(int(searches.size()), settings_.threads, [&](int i) {
      WorkBudget budget(strategy.thrift_work * work_factor(), seconds, control_);
      searches[i].run(budget, strategy.annealing_work / 2);
    });
    for (size_t i = 0; i < searches.size(); i++)
      if (searches[i].is_better(searches[i].best, *plan_of_search[i]))
        *plan_of_search[i] = searches[i].best;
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
