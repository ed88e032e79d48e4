// The stages, joined. The build compiles this once for each value of INSTRUCTIONS.
#include "scorer.h"

#include "believed.h"
#include "discovery.h"
#include "scenarios.h"
#include "schedule.h"

namespace jaxpdel::kernels::INSTRUCTIONS {
namespace {

class Stages final : public Scorer {
 public:
  explicit Stages(Sizes sizes) : routes_(sizes) {}

  void set_problem(const Problem& problem) override {
    problem_ = problem;
    routes_.legs.set(problem);
    needs_.set(problem, routes_.sizes.sites);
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
    return routes_.valid ? believed_loss_.compute(deliveries(problem_.horizon)) : kInfinity;
  }

  float discovery() override { return routes_.valid ? discovery_.score(problem_) : 0; }

  void scenario_losses(const Scenarios& scenarios, float* losses) override {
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
  const Deliveries& deliveries(float until) {
    if (!listed_) deliveries_.list<false>(problem_, loading_, until);
    return deliveries_;
  }

  Problem problem_{};
  Chromosome chromosome_{};
  bool listed_ = false;  // all of its deliveries are
  Routes routes_;
  Loading loading_{routes_};
  Deliveries deliveries_{routes_};
  Needs needs_{routes_.sizes.sites};
  BelievedLoss believed_loss_{routes_, needs_};
  Discovery discovery_{routes_};
  ScenarioLoss scenario_loss_{routes_, needs_};
  ScheduleWriter writer_{routes_};
};

}  // namespace

Scorer* new_scorer(Sizes sizes) { return new Stages(sizes); }

}  // namespace jaxpdel::kernels::INSTRUCTIONS
