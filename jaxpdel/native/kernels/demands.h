// This holds the areas' unmet demands, and computes the loss of one list of deliveries in each lane
// of a vector.
#pragma once

#include "../rules/loss.h"
#include "scorer.h"
#include "sorting_network.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// This is what one area lacks, or one area in each lane.
template <class T>
struct UnmetDemand {
  AreaLoss<T> loss;
  T unmet;
};

// This holds one delivery in each lane.
template <class Vector>
struct DeliveryLanes {
  Vector time, amount;
};

// This lists what the sites of a problem lack.
struct UnmetDemands {
  AlignedBuffer<UnmetDemand<float>> of;  // by site
  AlignedBuffer<int32_t> lacking;        // the sites that lack anything
  int count = 0;                         // of those
  float horizon = 0;

  explicit UnmetDemands(int sites) : of(sites), lacking(sites) {}

  void set(const Problem& problem, int sites) {
    horizon = problem.horizon, count = 0;
    for (int site = 0; site < sites; site++) {
      of[site] = {};
      if (!(problem.demand[site] > 0 && problem.unmet[site] > 0)) continue;
      of[site] = {{1 / problem.demand[site], problem.urgency[site] - 1, problem.urgent_from[site]},
                  problem.unmet[site]};
      lacking[count++] = site;
    }
  }
};

inline const SortingNetworks& sorting_networks() {
  static const SortingNetworks networks;
  return networks;
}

// Returns each lane's loss, and sorts its deliveries by time on the way. T is a vector, or a number
// that all lanes share.
template <class T, class Vector>
Vector loss_of(const UnmetDemand<T> demand, DeliveryLanes<Vector>* deliveries, int count,
               float horizon) {
  sorting_networks().sort(count, [deliveries](int low, int high) {
    const DeliveryLanes<Vector> a = deliveries[low], b = deliveries[high];
    const auto swap = b.time < a.time;
    deliveries[low] = {minimum(b.time, a.time), swap ? b.amount : a.amount};
    deliveries[high] = {maximum(a.time, b.time), swap ? a.amount : b.amount};
  });
  const Vector end = Vector{} + horizon;
  Vector unmet = Vector{} + demand.unmet, total{};
  for (int k = 0; k < count; k++) {
    const Vector relief = minimum(deliveries[k].amount, unmet);
    total += demand.loss.rate_relieved(unmet, relief) *
             demand.loss.weighted_time(minimum(deliveries[k].time, end));
    unmet -= relief;
  }
  return total + demand.loss.rate(unmet) * demand.loss.weighted_time(end);
}

}  // namespace jaxpdel::kernels::INSTRUCTIONS
