// The areas' needs, and the loss of one list of deliveries in each lane of a vector.
#pragma once

#include "../loss.h"
#include "network.h"
#include "scorer.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

template <class T>
struct Need {
  AreaLoss<T> loss;
  T unmet;
};

template <class Vector>
struct Drop {
  Vector time, amount;
};

struct Needs {
  Array<Need<float>> of;   // by site
  Array<int32_t> lacking;  // the sites that lack anything
  int count = 0;           // of those
  float horizon = 0;

  explicit Needs(int sites) : of(sites), lacking(sites) {}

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

// Sorts each lane's drops by time on the way. T is a vector, or a number that all lanes share.
template <class T, class Vector>
Vector loss_of(const Need<T> need, Drop<Vector>* drops, int count, float horizon) {
  sorting_networks().sort(count, [drops](int low, int high) {
    const Drop<Vector> a = drops[low], b = drops[high];
    const auto swap = b.time < a.time;
    drops[low] = {least(b.time, a.time), swap ? b.amount : a.amount};
    drops[high] = {most(a.time, b.time), swap ? a.amount : b.amount};
  });
  const Vector end = Vector{} + horizon;
  Vector unmet = Vector{} + need.unmet, total{};
  for (int k = 0; k < count; k++) {
    const Vector relief = least(drops[k].amount, unmet);
    total += need.loss.rate_relieved(unmet, relief) * need.loss.clock(least(drops[k].time, end));
    unmet -= relief;
  }
  return total + need.loss.rate(unmet) * need.loss.clock(end);
}

}  // namespace jaxpdel::kernels::INSTRUCTIONS
