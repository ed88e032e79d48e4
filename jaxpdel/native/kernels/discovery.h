// Eq. 10: how early the unknown roads are driven.
#pragma once

#include <math.h>

#include "routes.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

class Discovery {
 public:
  explicit Discovery(const Routes& routes)
      : routes_(routes), first_driven_(0), road_(routes.room), time_(routes.room) {}

  void forget_problem() { unknown_ = -1; }

  float score(const Problem& problem) {
    if (unknown_ < 0) prepare(problem);
    if (unknown_ == 0) return 0;
    const float horizon = problem.horizon;
    int32_t* const road = road_;
    float *const time = time_, *const first_driven = first_driven_;
    int legs = 0, found = 0;
    for (int row = 0, end = routes_.cells(); row < end; row += kLanes) {
      const Ints way = load(routes_.road + row);
      const Floats arrival = load(routes_.arrival + row);
      const unsigned in_time = bits((way != kNoRoad) & (arrival < horizon));
      pack(road + legs, way, in_time);
      pack(time + legs, arrival, in_time);
      legs += __builtin_popcount(in_time);
    }
    for (int i = 0; i < legs; i++) {
      const int way = road[i];
      const float earlier = first_driven[way];
      first_driven[way] = least(time[i], earlier);
      road[found] = way;
      found += earlier == kInfinity;
    }
    double total = 0;
    for (int i = 0; i < found; i++) {
      total += expf(-first_driven[road[i]] / most(horizon, 1e-20f));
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

  const Routes& routes_;
  int unknown_ = -1;           // roads; -1 until they have been counted
  Array<float> first_driven_;  // by road: infinite until found; a known one was, infinitely early
  Array<int32_t> road_;
  Array<float> time_;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
