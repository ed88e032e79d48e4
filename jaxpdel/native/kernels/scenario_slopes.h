// This differentiates the loss in the scenarios' road times. Each lane of a vector takes one
// scenario.
//
// The slope in an arrival is the drop in the area's rate of loss, times the urgency then. A road
// delays all later stops of a truck that drives it, so its slope is the sum of theirs.
#pragma once

#include "radix_sort.h"
#include "scenario_stops.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// This multiplies by the Jacobian or by its transpose, for stops that were placed truck by truck.
class ScenarioSlopes {
 public:
  ScenarioSlopes(ScenarioStops& stops, const UnmetDemands& demands)
      : stops_(stops), demands_(demands), slope_(0) {}

  void push_forward(const float* tangent, float* changes) {
    for (int first = 0; first < stops_.scenarios.count; first += kScenarioLanes) {
      set_slopes(first);
      const float* const delays = tangent + stops_.offset_of(first);
      ScenarioLanes total{};
      for (int range = 0, i = 0; range < stops_.range_count; range++)
        for (ScenarioLanes delay{}; i < stops_.ranges[range].end; i++) {
          delay += ScenarioStops::of_road(delays, stops_.legs[i].road);
          total += slope_[stops_.legs[i].place] * delay;
        }
      stops_.write(first, stops_.replace_invalid(first, total, 0), changes);
    }
  }

  void pull_back(const float* cotangent, float* sums) {
    for (int first = 0; first < stops_.scenarios.count; first += kScenarioLanes) {
      ScenarioLanes weight{};
      for (int lane = 0; lane < minimum(kScenarioLanes, stops_.scenarios.count - first); lane++)
        weight[lane] = cotangent[first + lane];
      set_slopes(first);
      add_to_roads(stops_.replace_invalid(first, weight, 0), sums + stops_.offset_of(first));
    }
  }

 private:
  static constexpr int kAtOnce = 4;  // the sums that one pass over an area keeps in registers
  static constexpr int kMostForPairs = 256;  // an area with more deliveries is quicker to sort

  void add_to_roads(ScenarioLanes weight, float* sums) const {
    const ScenarioLanes* const slope = slope_;
    const ScenarioStops::Leg* const legs = stops_.legs;
    const auto counts = weight != 0;  // an invalid scenario may have any slopes
    for (int range = 0, begin = 0; range < stops_.range_count; range++) {
      const int end = stops_.ranges[range].end;
      ScenarioLanes later{};
      for (int i = end; i-- > begin;) {
        const auto [road, place] = legs[i];
        later += slope[place];
        const ScenarioLanes sum = ScenarioStops::of_road(sums, road);
        store(sums + size_t(road) * kScenarioBlock, counts ? sum + weight * later : sum);
      }
      begin = end;
    }
  }

  // Sets the slope in the arrival at each place, in the lanes that begin with a scenario.
  void set_slopes(int first) {
    stops_.set_arrivals(first);
    slope_.reserve(stops_.places);
    ScenarioLanes* const slope = slope_;
    slope[ScenarioStops::kNowhere] = ScenarioLanes{};
    const DeliveryLanes<ScenarioLanes>* const timed = stops_.timed;
    const float *const amount = stops_.amount, horizon = demands_.horizon;
    stops_.for_each_area([&](const UnmetDemand<float> demand, int begin, int end) {
      // Each place first gets the amount that its area has received before it.
      if (end - begin > kMostForPairs) {
        sum_earlier_by_sorting(begin, end);
      } else {
        int place = begin;
        for (; place + kAtOnce <= end; place += kAtOnce) sum_earlier<kAtOnce>(place, begin, end);
        for (; place < end; place++) sum_earlier<1>(place, begin, end);
      }
      for (int place = begin; place < end; place++) {
        const ScenarioLanes unmet = maximum(demand.unmet - slope[place], ScenarioLanes{});
        const ScenarioLanes relief = minimum(ScenarioLanes{} + amount[place], unmet);
        slope[place] = demand.loss.rate_relieved(unmet, relief) *
                       demand.loss.urgency_at(timed[place].time, horizon);
      }
    });
  }

  // Compares `kCount` places with all of their area. That beats a sorting network, which would have
  // to carry the places along, and then to put the slopes back.
  template <int kCount>
  void sum_earlier(int place, int begin, int end) {
    const DeliveryLanes<ScenarioLanes>* const timed = stops_.timed;
    const float* const amount = stops_.amount;
    ScenarioLanes time[kCount], sum[kCount] = {};
    for (int k = 0; k < kCount; k++) time[k] = timed[place + k].time;
    auto add = [&](int other, int first_to_lose_a_tie) {
      const ScenarioLanes when = timed[other].time, brought = amount[other] - ScenarioLanes{};
      for (int k = 0; k < kCount; k++)
        sum[k] = (k >= first_to_lose_a_tie ? when <= time[k] : when < time[k]) ? sum[k] + brought
                                                                               : sum[k];
    };
    for (int other = begin; other < place; other++) add(other, 0);
    for (int k = 0; k < kCount; k++) add(place + k, k + 1);
    for (int other = place + kCount; other < end; other++) add(other, kCount);
    for (int k = 0; k < kCount; k++) slope_[place + k] = sum[k];
  }

  void sum_earlier_by_sorting(int begin, int end) {
    const int count = end - begin;
    AlignedBuffer<float> time(count);
    RadixSorter sorter(count);
    for (int lane = 0; lane < kScenarioLanes; lane++) {
      for (int i = 0; i < count; i++)  // all that are late count alike, and keep the range small
        time[i] = minimum(stops_.timed[begin + i].time[lane], 2 * demands_.horizon + 1);
      const int32_t* const order = sorter.argsort(time, count);
      float sum = 0;
      for (int i = 0; i < count; i++) {
        slope_[begin + order[i]][lane] = sum;
        sum += stops_.amount[begin + order[i]];
      }
    }
  }

  ScenarioStops& stops_;
  const UnmetDemands& demands_;
  AlignedBuffer<ScenarioLanes> slope_;  // by place
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
