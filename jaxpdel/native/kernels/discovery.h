// This scores how early a plan drives the roads whose times are unknown (the paper's Eq. 10).
#pragma once

#include <math.h>

#include "routes.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// The score is the mean over the unknown roads of exp(-t / horizon), where t is when a truck first
// reaches the road's end. A road that none drives in time counts 0.
class DiscoveryScore {
 public:
  explicit DiscoveryScore(const RouteLanes& routes)
      : routes_(routes), first_driven_(0), road_(routes.most_cells), time_(routes.most_cells) {}

  void forget_problem() { unknown_ = -1; }

  float score(const Problem& problem) {
    if (unknown_ < 0) prepare(problem);
    if (unknown_ == 0) return 0;
    const float horizon = problem.horizon;
    int32_t* const road = road_;
    float *const time = time_, *const first_driven = first_driven_;
    int legs = 0, found = 0;
    for (int row = 0, end = routes_.cells(); row < end; row += kLanes) {
      const IntLanes driven = load(routes_.road + row);
      const FloatLanes arrival = load(routes_.arrival + row);
      const unsigned in_time = to_bits((driven != kNoRoad) & (arrival < horizon));
      compress_store(road + legs, driven, in_time);
      compress_store(time + legs, arrival, in_time);
      legs += __builtin_popcount(in_time);
    }
    for (int i = 0; i < legs; i++) {
      const int driven = road[i];
      const float earlier = first_driven[driven];
      first_driven[driven] = minimum(time[i], earlier);
      road[found] = driven;
      found += earlier == kInfinity;
    }
    double total = 0;
    for (int i = 0; i < found; i++) {
      total += expf(-first_driven[road[i]] / maximum(horizon, 1e-20f));
      first_driven[road[i]] = kInfinity;
    }
    return float(total / unknown_);
  }

 private:
  void prepare(const Problem& problem) {
    const auto* unknown = reinterpret_cast<const uint8_t*>(problem.unknown);
    first_driven_.reserve(routes_.sizes.roads);
    unknown_ = 0;
    for (int road = 0; road < routes_.sizes.roads; road++) {
      first_driven_[road] = unknown[road] ? kInfinity : -kInfinity;
      unknown_ += unknown[road] != 0;
    }
  }

  const RouteLanes& routes_;
  int unknown_ = -1;  // roads; -1 until they have been counted
  // By road. It is infinite until the road is driven, and minus infinity for a known road.
  AlignedBuffer<float> first_driven_;
  AlignedBuffer<int32_t> road_;
  AlignedBuffer<float> time_;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
