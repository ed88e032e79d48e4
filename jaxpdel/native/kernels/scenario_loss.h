// This computes the loss under many sets of road times. Each lane of a vector takes one scenario.
#pragma once

#include "demands.h"
#include "unloading.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// The amounts are those of the nominal times, so a scenario changes only the arrivals. Each stop
// that may deliver in time gets a place in a list that is ordered by area.
class ScenarioLoss {
 public:
  ScenarioLoss(const RouteLanes& routes, const UnmetDemands& demands)
      : routes_(routes),
        demands_(demands),
        earliest_(routes.most_cells),
        amount_at_(routes.most_cells),
        amount_(routes.most_cells),
        place_(routes.most_cells),
        due_(routes.most_cells),
        end_(routes.sizes.sites),
        legs_(routes.most_cells),
        ranges_(routes.sizes.trucks),
        timed_(0) {}

  void compute(const Problem& problem, const DeliveryList& deliveries,
               const ScenarioTimes& scenarios, float* losses) {
    const bool valid = find_earliest_arrivals(problem, scenarios);
    place_by_area(deliveries);
    list_legs(problem);
    for (int first = 0; first < scenarios.count; first += kScenarioLanes) {
      const float* times = times_of(scenarios, first);
      set_arrivals(times);
      ScenarioLanes total = loss();
      if (!valid) total = mark_invalid(times, total);
      for (int lane = 0; lane < minimum(kScenarioLanes, scenarios.count - first); lane++)
        losses[first + lane] = total[lane];
    }
  }

 private:
  // A truck drives a road, and its arrival is written to a place.
  struct ScenarioLeg {
    int road, place;
  };
  // This is one truck's run of legs.
  struct LegRange {
    float ready;
    int place, end;  // of its first stop, and of its legs
  };
  static constexpr int kNowhere = 0;  // the place of a stop that delivers nothing in time

  const float* times_of(const ScenarioTimes& scenarios, int first) const {
    const size_t block = size_t(routes_.sizes.roads) * kScenarioBlock;
    return scenarios.times + first / kScenarioBlock * block + first % kScenarioBlock;
  }

  // Finds arrivals that no scenario can beat. Returns false if one has a bad time on a road that is
  // driven.
  bool find_earliest_arrivals(const Problem& problem, const ScenarioTimes& scenarios) {
    IntLanes bad{};
    for (int group = 0; group < routes_.groups; group++) {
      FloatLanes clock = routes_.of_group(problem.ready, group);
      for (int row = routes_.first_cell[group]; row < routes_.first_cell[group + 1];
           row += kLanes) {
        const IntLanes road = load(routes_.road + row);
        const FloatLanes leg = gather(scenarios.soonest, road, road != kNoRoad);
        bad |= leg < 0;
        store(earliest_ + row, clock += leg);
        store(amount_at_ + row, FloatLanes{});
        store(place_ + row, IntLanes{} + kNowhere);
      }
    }
    return !to_bits(bad);
  }

  // Gives each stop that may deliver in time a place, among those of its area.
  void place_by_area(const DeliveryList& deliveries) {
    int stops = 0;
    for (int i = 0; i < deliveries.count; i++) {
      const int cell = due_[stops] = deliveries.cell[i];
      const bool counts = (earliest_[cell] < demands_.horizon) & (deliveries.amount[i] > 0) &
                          (demands_.of[routes_.site[cell]].unmet > 0);
      stops += counts & (amount_at_[cell] == 0);
      amount_at_[cell] += deliveries.amount[i];
    }
    for (int i = 0; i < demands_.count; i++) end_[demands_.lacking[i]] = 0;
    for (int i = 0; i < stops; i++) end_[routes_.site[due_[i]]]++;
    for (int i = 0, begin = kNowhere + 1; i < demands_.count; i++) {
      int32_t& end = end_[demands_.lacking[i]];
      begin += end;
      end = begin - end;
    }
    for (int i = 0; i < stops; i++) {
      const int cell = due_[i];
      amount_[place_[cell] = end_[routes_.site[cell]]++] = amount_at_[cell];
    }
    places_ = stops + 1;
    timed_.reserve(places_);
  }

  // Lists each truck's legs, up to its last stop with a place.
  void list_legs(const Problem& problem) {
    const int32_t *const roads = routes_.road, *const places = place_;
    ScenarioLeg* const legs = legs_;
    int end = 0, ranges = 0;
    for (int truck = 0; truck < routes_.sizes.trucks; truck++) {
      const int first = routes_.cell_of(truck), begin = end;
      const int last = routes_.first_cell[truck / kLanes + 1];
      for (int cell = first + kLanes, count = end; cell < last; cell += kLanes) {
        const int road = roads[cell], place = places[cell];
        legs[count] = {road, place};
        count += road != kNoRoad;
        end = maximum(end, count & -int(place != kNowhere));
      }
      ranges_[ranges] = {problem.ready[truck], places[first], end};
      ranges += (end > begin) | (places[first] != kNowhere);
    }
    range_count_ = ranges;
  }

  void set_arrivals(const float* times) {
    DeliveryLanes<ScenarioLanes>* const timed = timed_;
    const ScenarioLeg *const legs = legs_, *leg = legs;
    for (const LegRange *range = ranges_, *last = range + range_count_; range != last; range++) {
      ScenarioLanes clock = timed[range->place].time = ScenarioLanes{} + range->ready;
      for (const ScenarioLeg* end = legs + range->end; leg != end; leg++)
        timed[leg->place].time = clock +=
            load<ScenarioLanes>(times + size_t(leg->road) * kScenarioBlock);
    }
  }

  ScenarioLanes loss() {
    for (int place = kNowhere + 1; place < places_; place++)
      timed_[place].amount = ScenarioLanes{} + amount_[place];
    ScenarioLanes total{};
    for (int i = 0, begin = kNowhere + 1; i < demands_.count; i++) {
      const int site = demands_.lacking[i], end = end_[site];
      total += loss_of(demands_.of[site], timed_ + begin, end - begin, demands_.horizon);
      begin = end;
    }
    return total;
  }

  // Makes the loss infinite in the scenarios in which a road that is driven has a negative time, or
  // none.
  ScenarioLanes mark_invalid(const float* times, ScenarioLanes losses) const {
    for (int cell = 0; cell < routes_.cells(); cell++)
      if (const int road = routes_.road[cell]; road != kNoRoad)
        losses = load<ScenarioLanes>(times + size_t(road) * kScenarioBlock) >= 0
                     ? losses
                     : ScenarioLanes{} + kInfinity;
    return losses;
  }

  const RouteLanes& routes_;
  const UnmetDemands& demands_;
  AlignedBuffer<float> earliest_, amount_at_;  // by cell
  AlignedBuffer<float> amount_;                // by place
  AlignedBuffer<int32_t> place_, due_;         // by cell; the cells that have a place
  AlignedBuffer<int32_t> end_;                 // by site: of its places
  AlignedBuffer<ScenarioLeg> legs_;
  AlignedBuffer<LegRange> ranges_;
  AlignedBuffer<DeliveryLanes<ScenarioLanes>> timed_;  // by place
  int places_ = 0, range_count_ = 0;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
