// This declares what the kernels take and give. Shapes and meanings are those of model/pytrees.py.
#pragma once

#include <cstdint>

namespace jaxpdel::kernels {

constexpr int kWarehouse = 1, kArea = 2, kPadding = -1, kNoRoad = -1;
constexpr float kNothing = 1e-6f;
constexpr float kMostShares = 1 << 24;
constexpr int kScenarioBlock = 16;

// These are N, R, V and L.
struct ProblemSizes {
  int sites, roads, trucks, slots;
};

// This points to a problem's arrays. Only their shapes have been checked, so they may hold any
// values.
struct Problem {
  const int32_t* kind;
  const float *stock, *demand, *unmet, *urgency, *urgent_from;
  const int32_t* road;
  const float* time;
  const bool* unknown;
  const int32_t* start;
  const float *capacity, *cargo, *ready;
  float horizon;
};

// This points to one chromosome's genes, both [V, L].
struct Chromosome {
  const int32_t *sites, *actions;
};

// This points to the road times of `count` scenarios.
struct ScenarioTimes {
  int count;
  const float* times;    // [blocks, R, kScenarioBlock]
  const float* soonest;  // [R]: the least time, which is negative if any is negative or NaN
};

// This points to the [V, L] arrays that decoding fills.
struct Schedule {
  int32_t* sites;
  float *arrival, *amount;
};

// This holds a number for each score that has a derivative: its tangent, or its cotangent.
struct ScoreSlopes {
  float loss, discovery;
};

// This is one thread's workspace. Read a chromosome, then ask for what is needed of it.
class Scorer {
 public:
  virtual ~Scorer() = default;
  virtual void set_problem(const Problem&) = 0;
  virtual int read(Chromosome) = 0;  // gives its missions
  virtual float loss() = 0;
  virtual float discovery() = 0;
  virtual void scenario_losses(const ScenarioTimes&, float* losses) = 0;
  virtual void write(Schedule) = 0;
  virtual void write_repaired(int32_t* sites, int32_t* actions) = 0;

  // These are the derivatives in the problem's own times. Pushing forward multiplies the Jacobian
  // by an [R] tangent. Pulling back multiplies its transpose by a cotangent, and adds that to
  // `sums`.
  virtual ScoreSlopes push_forward(const float* tangent, bool discover) = 0;
  virtual void pull_back(ScoreSlopes cotangent, float* sums) = 0;

  // These are the same in the scenarios' times. `tangent` and `sums` are laid out as those are, and
  // the other two have a number for each scenario.
  virtual void push_forward(const ScenarioTimes&, const float* tangent, float* changes) = 0;
  virtual void pull_back(const ScenarioTimes&, const float* cotangent, float* sums) = 0;
};

// This points to any list of deliveries. An entry at the site kPadding delivers nothing.
struct Deliveries {
  const int32_t* site;
  const float *arrival, *amount;
  bool scheduled = false;  // as in a schedule: a delivery is negative, and no number is infinite
};

// This points to the slopes of a loss in each delivery's arrival and amount.
struct DeliverySlopes {
  float *arrival, *amount;
};

// This is one thread's workspace for lists of deliveries, which all have one length.
class DeliveryScorer {
 public:
  virtual ~DeliveryScorer() = default;
  virtual void set_problem(const Problem&) = 0;
  virtual float loss(Deliveries, float power) = 0;
  virtual float loss_and_slopes(Deliveries, float power, DeliverySlopes) = 0;
};

// This makes the workspaces of one instruction set.
struct ScorerFactory {
  Scorer* (*new_scorer)(ProblemSizes);
  DeliveryScorer* (*new_delivery_scorer)(int sites, int length);
};

// scorer.cpp is compiled once for each of these. They give the same bits.
namespace plain {
extern const ScorerFactory kFactory;
}
namespace avx2 {
extern const ScorerFactory kFactory;
}
namespace avx512 {
extern const ScorerFactory kFactory;
}

}  // namespace jaxpdel::kernels
