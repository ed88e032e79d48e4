// This joins the stages of decoding and scoring. The build compiles it once for each value of
// INSTRUCTIONS.
#include "scorer.h"

#include <memory>

#include "delivery_loss.h"
#include "discovery.h"
#include "nominal_loss.h"
#include "nominal_slopes.h"
#include "ranges.h"
#include "scenario_loss.h"
#include "scenario_slopes.h"
#include "schedule.h"

namespace jaxpdel::kernels::INSTRUCTIONS {
namespace {

// This owns one of each stage, and lists the deliveries only when they are asked for.
class VectorScorer final : public Scorer {
 public:
  explicit VectorScorer(ProblemSizes sizes) : routes_(sizes) {}

  void set_problem(const Problem& problem) override {
    problem_ = problem;
    if (!in_range(problem, routes_.sizes)) {  // then every chromosome is invalid
      no_start_.fill(routes_.sizes.trucks, kPadding);
      problem_.start = no_start_;
    }
    routes_.legs.set(problem);
    demands_.set(problem, routes_.sizes.sites);
    discovery_.forget_problem();
    if (nominal_slopes_) nominal_slopes_->set_problem(problem);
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
    if (place_stops<false>(scenarios)) return scenario_losses_of(stops_, demands_, losses);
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

  ScoreSlopes push_forward(const float* tangent, bool discover) override {
    return routes_.valid ? nominal_slopes(discover).push_forward(tangent) : ScoreSlopes{};
  }

  void pull_back(ScoreSlopes cotangent, float* sums) override {
    if (routes_.valid) nominal_slopes(cotangent.discovery != 0).pull_back(cotangent, sums);
  }

  void push_forward(const ScenarioTimes& scenarios, const float* tangent, float* changes) override {
    if (place_stops<true>(scenarios)) return scenario_slopes_.push_forward(tangent, changes);
    for (int i = 0; i < scenarios.count; i++) changes[i] = 0;
  }

  void pull_back(const ScenarioTimes& scenarios, const float* cotangent, float* sums) override {
    if (place_stops<true>(scenarios)) scenario_slopes_.pull_back(cotangent, sums);
  }

 private:
  // Returns false if the scenarios make no difference to the chromosome.
  template <bool kTruckByTruck>
  bool place_stops(const ScenarioTimes& scenarios) {
    if (!routes_.valid || routes_.sizes.roads == 0) return false;
    stops_.place<kTruckByTruck>(problem_, deliveries(kInfinity), scenarios);
    return true;
  }

  // Most calls ask for no derivative, so this stage gets its memory when it is first used.
  const NominalSlopes& nominal_slopes(bool discover) {
    if (!nominal_slopes_) {
      nominal_slopes_ = std::make_unique<NominalSlopes>(routes_);
      nominal_slopes_->set_problem(problem_);
    }
    nominal_slopes_->compute(deliveries(problem_.horizon), discover);
    return *nominal_slopes_;
  }

  const DeliveryList& deliveries(float until) {
    if (!listed_) deliveries_.list<false>(problem_, loading_, until);
    return deliveries_;
  }

  Problem problem_{};
  Chromosome chromosome_{};
  bool listed_ = false;  // whether all of the chromosome's deliveries have been listed
  RouteLanes routes_;
  AlignedBuffer<int32_t> no_start_{size_t(routes_.sizes.trucks)};
  LoadAllocation loading_{routes_};
  DeliveryList deliveries_{routes_};
  UnmetDemands demands_{routes_.sizes.sites};
  NominalLoss nominal_loss_{routes_, demands_};
  DiscoveryScore discovery_{routes_};
  ScenarioStops stops_{routes_, demands_};
  ScenarioSlopes scenario_slopes_{stops_, demands_};
  std::unique_ptr<NominalSlopes> nominal_slopes_;
  ScheduleWriter writer_{routes_};
};

}  // namespace

const ScorerFactory kFactory = {
    [](ProblemSizes sizes) -> Scorer* { return new VectorScorer(sizes); },
    [](int sites, int length) -> DeliveryScorer* { return new DeliveryLoss(sites, length); }};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
