// This joins the stages of decoding and scoring. The build compiles it once for each value of
// INSTRUCTIONS.
#include "scorer.h"

#include "discovery.h"
#include "nominal_loss.h"
#include "scenario_loss.h"
#include "schedule.h"

namespace jaxpdel::kernels::INSTRUCTIONS {
namespace {

// This owns one of each stage, and lists the deliveries only when they are asked for.
class VectorScorer final : public Scorer {
 public:
  explicit VectorScorer(ProblemSizes sizes) : routes_(sizes) {}

  void set_problem(const Problem& problem) override {
    problem_ = problem;
    routes_.legs.set(problem);
    demands_.set(problem, routes_.sizes.sites);
    discovery_.forget_problem();
  }

  int read(Chromosome chromosome) override {
    routes_.read(problem_, chromosome_ = chromosome);
    listed_ = false;
    if (!routes_.valid) return 0;
    loading_.serve(problem_);
    return routes_.missions;
  }

  float loss() override {
    return routes_.valid ? nominal_loss_.compute(deliveries(problem_.horizon)) : kInfinity;
  }

  float discovery() override { return routes_.valid ? discovery_.score(problem_) : 0; }

  void scenario_losses(const ScenarioTimes& scenarios, float* losses) override {
    if (routes_.valid && routes_.sizes.roads > 0)
      return scenario_loss_.compute(problem_, deliveries(kInfinity), scenarios, losses);
    const float always = loss();
    for (int i = 0; i < scenarios.count; i++) losses[i] = always;
  }

  void write(Schedule schedule) override {
    if (routes_.valid) return writer_.write(loading_, deliveries(kInfinity), schedule);
    writer_.clear(schedule, kInfinity);
  }

  void write_repaired(int32_t* sites, int32_t* actions) override {
    if (routes_.valid) {
      deliveries_.list<true>(problem_, loading_, kInfinity), listed_ = true;
      return writer_.write_repaired(loading_, deliveries_, sites, actions);
    }
    for (int i = 0; i < routes_.sizes.trucks * routes_.sizes.slots; i++)
      sites[i] = chromosome_.sites[i], actions[i] = chromosome_.actions[i];
  }

 private:
  const DeliveryList& deliveries(float until) {
    if (!listed_) deliveries_.list<false>(problem_, loading_, until);
    return deliveries_;
  }

  Problem problem_{};
  Chromosome chromosome_{};
  bool listed_ = false;  // whether all of the chromosome's deliveries have been listed
  RouteLanes routes_;
  LoadAllocation loading_{routes_};
  DeliveryList deliveries_{routes_};
  UnmetDemands demands_{routes_.sizes.sites};
  NominalLoss nominal_loss_{routes_, demands_};
  DiscoveryScore discovery_{routes_};
  ScenarioLoss scenario_loss_{routes_, demands_};
  ScheduleWriter writer_{routes_};
};

}  // namespace

Scorer* new_scorer(ProblemSizes sizes) { return new VectorScorer(sizes); }

}  // namespace jaxpdel::kernels::INSTRUCTIONS
