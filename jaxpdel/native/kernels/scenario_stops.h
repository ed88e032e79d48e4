// This times a chromosome's deliveries under many sets of road times. Each lane of a vector takes
// one scenario.
#pragma once

#include "demands.h"
#include "unloading.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// The amounts are those of the nominal times, so a scenario changes only the arrivals. Each stop
// that may deliver in time gets a place in a list that is ordered by area.
class ScenarioStops {
 public:
  // A truck drives a road, and its arrival is written to a place.
  struct Leg {
    int road, place;
  };
  // This is one truck's run of legs.
  struct LegRange {
    float ready;
    int place, end;  // of its first stop, and of its legs
  };
  static constexpr int kNowhere = 0;  // the place of a stop that delivers nothing in time

  ScenarioTimes scenarios{};
  int places = 0, range_count = 0;
  AlignedBuffer<float> amount;                        // by place
  AlignedBuffer<DeliveryLanes<ScenarioLanes>> timed;  // by place
  AlignedBuffer<Leg> legs;
  AlignedBuffer<LegRange> ranges;

  ScenarioStops(const RouteLanes& routes, const UnmetDemands& demands)
      : amount(routes.most_cells),
        timed(0),
        legs(routes.most_cells),
        ranges(routes.sizes.trucks),
        routes_(routes),
        demands_(demands),
        earliest_(routes.most_cells),
        amount_at_(routes.most_cells),
        place_(routes.most_cells),
        due_(routes.most_cells),
        end_(routes.sizes.sites) {}

  // With `kTruckByTruck`, an area's places follow the order of the trucks, and then of their
  // routes. That order breaks ties in time, which matter to the slopes but not to the loss.
  template <bool kTruckByTruck>
  void place(const Problem& problem, const DeliveryList& deliveries, const ScenarioTimes& times) {
    scenarios = times;
    find_earliest_arrivals(problem);
    const int stops = find_due_stops(deliveries);
    if (kTruckByTruck) order_by_truck(stops);
    place_by_area(stops);
    list_legs(problem);
  }

  // Returns where the lanes that begin with a scenario lie in the times, or in an array like them.
  size_t offset_of(int first) const {
    const size_t block = size_t(routes_.sizes.roads) * kScenarioBlock;
    return first / kScenarioBlock * block + first % kScenarioBlock;
  }

  // Returns a road's lanes of such an array.
  static ScenarioLanes of_road(const float* times, int road) {
    return load<ScenarioLanes>(times + size_t(road) * kScenarioBlock);
  }

  // Sets the time of each place, in the lanes that begin with a scenario.
  void set_arrivals(int first) {
    const float* const times = scenarios.times + offset_of(first);
    DeliveryLanes<ScenarioLanes>* const timed = this->timed;
    const Leg *const legs = this->legs, *leg = legs;
    for (const LegRange *range = ranges, *last = range + range_count; range != last; range++) {
      ScenarioLanes clock = timed[range->place].time = ScenarioLanes{} + range->ready;
      for (const Leg* end = legs + range->end; leg != end; leg++)
        timed[leg->place].time = clock += of_road(times, leg->road);
    }
  }

  // Calls `visit(demand, begin, end)` with the places of each area that lacks anything.
  template <class Visit>
  void for_each_area(Visit visit) const {
    for (int i = 0, begin = kNowhere + 1; i < demands_.count; i++) {
      const int site = demands_.lacking[i], end = end_[site];
      visit(demands_.of[site], begin, end);
      begin = end;
    }
  }

  // Puts `instead` into the scenarios in which a road that is driven has a negative time, or none.
  ScenarioLanes replace_invalid(int first, ScenarioLanes values, float instead) const {
    if (all_valid_) return values;
    const float* const times = scenarios.times + offset_of(first);
    for (int cell = 0; cell < routes_.cells(); cell++)
      if (const int road = routes_.road[cell]; road != kNoRoad)
        values = of_road(times, road) >= 0 ? values : ScenarioLanes{} + instead;
    return values;
  }

  // Writes the lanes that begin with a scenario into an array by scenario, as far as that goes.
  void write(int first, ScenarioLanes values, float* by_scenario) const {
    for (int lane = 0; lane < minimum(kScenarioLanes, scenarios.count - first); lane++)
      by_scenario[first + lane] = values[lane];
  }

 private:
  // Finds arrivals that no scenario can beat, and whether one has a bad time on a road that is
  // driven.
  void find_earliest_arrivals(const Problem& problem) {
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
    all_valid_ = !to_bits(bad);
  }

  // Lists the stops that may deliver in time, and returns their number.
  int find_due_stops(const DeliveryList& deliveries) {
    int stops = 0;
    for (int i = 0; i < deliveries.count; i++) {
      const int cell = due_[stops] = deliveries.cell[i];
      const bool counts = (earliest_[cell] <= demands_.horizon) & (deliveries.amount[i] > 0) &
                          (demands_.of[routes_.site[cell]].unmet > 0);
      stops += counts & (amount_at_[cell] == 0);
      amount_at_[cell] += deliveries.amount[i];
    }
    return stops;
  }

  void order_by_truck(int stops) {
    int32_t *const due = due_, *const place = place_;
    for (int i = 0; i < stops; i++) place[due[i]] = kNowhere + 1;  // a mark, until they get theirs
    for (int truck = 0, found = 0; truck < routes_.sizes.trucks; truck++) {
      const int last = routes_.first_cell[truck / kLanes + 1];
      for (int cell = routes_.cell_of(truck); cell < last; cell += kLanes)
        due[found] = cell, found += place[cell] != kNowhere;
    }
  }

  // Gives each stop that is due a place, among those of its area.
  void place_by_area(int stops) {
    for (int i = 0; i < demands_.count; i++) end_[demands_.lacking[i]] = 0;
    for (int i = 0; i < stops; i++) end_[routes_.site[due_[i]]]++;
    for (int i = 0, begin = kNowhere + 1; i < demands_.count; i++) {
      int32_t& end = end_[demands_.lacking[i]];
      begin += end;
      end = begin - end;
    }
    for (int i = 0; i < stops; i++) {
      const int cell = due_[i];
      amount[place_[cell] = end_[routes_.site[cell]]++] = amount_at_[cell];
    }
    places = stops + 1;
    timed.reserve(places);
  }

  // Lists each truck's legs, up to its last stop with a place.
  void list_legs(const Problem& problem) {
    const int32_t *const roads = routes_.road, *const places = place_;
    Leg* const legs = this->legs;
    int end = 0, listed = 0;
    for (int truck = 0; truck < routes_.sizes.trucks; truck++) {
      const int first = routes_.cell_of(truck), begin = end;
      const int last = routes_.first_cell[truck / kLanes + 1];
      for (int cell = first + kLanes, count = end; cell < last; cell += kLanes) {
        const int road = roads[cell], place = places[cell];
        legs[count] = {road, place};
        count += road != kNoRoad;
        end = maximum(end, count & -int(place != kNowhere));
      }
      ranges[listed] = {problem.ready[truck], places[first], end};
      listed += (end > begin) | (places[first] != kNowhere);
    }
    range_count = listed;
  }

  const RouteLanes& routes_;
  const UnmetDemands& demands_;
  bool all_valid_ = true;
  AlignedBuffer<float> earliest_, amount_at_;  // by cell
  AlignedBuffer<int32_t> place_, due_;         // by cell; the cells that have a place
  AlignedBuffer<int32_t> end_;                 // by site: of its places
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
