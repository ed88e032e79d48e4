// This computes the loss under many sets of road times. Each lane of a vector takes one scenario.
#pragma once

#include "scenario_stops.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// Writes the loss in each scenario, for stops that have their places.
inline void scenario_losses_of(ScenarioStops& stops, const UnmetDemands& demands, float* losses) {
  DeliveryLanes<ScenarioLanes>* const timed = stops.timed;
  const float* const amount = stops.amount;
  for (int first = 0; first < stops.scenarios.count; first += kScenarioLanes) {
    stops.set_arrivals(first);
    for (int place = ScenarioStops::kNowhere + 1, end = stops.places; place < end; place++)
      timed[place].amount = ScenarioLanes{} + amount[place];
    ScenarioLanes total{};
    stops.for_each_area([&](const UnmetDemand<float>& demand, int begin, int end) {
      total += loss_of(demand, timed + begin, end - begin, demands.horizon);
    });
    stops.write(first, stops.replace_invalid(first, total, kInfinity), losses);
  }
}

}  // namespace jaxpdel::kernels::INSTRUCTIONS
