// The loss under many road times, one scenario to a lane.
#pragma once

#include "needs.h"
#include "unloading.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

class ScenarioLoss {
 public:
  ScenarioLoss(const Routes& routes, const Needs& needs)
      : routes_(routes),
        needs_(needs),
        earliest_(routes.room),
        amount_at_(routes.room),
        amount_(routes.room),
        place_(routes.room),
        due_(routes.room),
        end_(routes.sizes.sites),
        legs_(routes.room),
        drives_(routes.sizes.trucks),
        drops_(0) {}

  void compute(const Problem& problem, const Deliveries& deliveries, const Scenarios& scenarios,
               float* losses) {
    const bool sound = time_at_the_soonest(problem, scenarios);
    place_by_area(deliveries);
    list_legs(problem);
    for (int first = 0; first < scenarios.count; first += kWidth) {
      const float* times = times_of(scenarios, first);
      drive(times);
      Wide total = loss();
      if (!sound) total = spoilt(times, total);
      for (int lane = 0; lane < least(kWidth, scenarios.count - first); lane++)
        losses[first + lane] = total[lane];
    }
  }

 private:
  struct Leg {
    int road, place;
  };
  struct Drive {
    float ready;
    int place, end;  // of its first stop, and of its legs
  };
  static constexpr int kNowhere = 0;  // the place of a stop that delivers nothing in time

  const float* times_of(const Scenarios& scenarios, int first) const {
    const size_t block = size_t(routes_.sizes.roads) * kScenarioBlock;
    return scenarios.times + first / kScenarioBlock * block + first % kScenarioBlock;
  }

  // No scenario is anywhere sooner than this. False if one has a bad time on a road that is driven.
  bool time_at_the_soonest(const Problem& problem, const Scenarios& scenarios) {
    Ints bad{};
    for (int squad = 0; squad < routes_.squads; squad++) {
      Floats clock = routes_.of_squad(problem.ready, squad);
      for (int row = routes_.first_cell[squad]; row < routes_.first_cell[squad + 1];
           row += kLanes) {
        const Ints road = load(routes_.road + row);
        const Floats leg = gather(scenarios.soonest, road, road != kNoRoad);
        bad |= leg < 0;
        store(earliest_ + row, clock += leg);
        store(amount_at_ + row, Floats{});
        store(place_ + row, Ints{} + kNowhere);
      }
    }
    return !bits(bad);
  }

  // Gives each stop that may deliver in time a place, among those of its area.
  void place_by_area(const Deliveries& deliveries) {
    int stops = 0;
    for (int i = 0; i < deliveries.count; i++) {
      const int cell = due_[stops] = deliveries.cell[i];
      const bool counts = (earliest_[cell] < needs_.horizon) & (deliveries.amount[i] > 0) &
                          (needs_.of[routes_.site[cell]].unmet > 0);
      stops += counts & (amount_at_[cell] == 0);
      amount_at_[cell] += deliveries.amount[i];
    }
    for (int i = 0; i < needs_.count; i++) end_[needs_.lacking[i]] = 0;
    for (int i = 0; i < stops; i++) end_[routes_.site[due_[i]]]++;
    for (int i = 0, begin = kNowhere + 1; i < needs_.count; i++) {
      int32_t& end = end_[needs_.lacking[i]];
      begin += end;
      end = begin - end;
    }
    for (int i = 0; i < stops; i++) {
      const int cell = due_[i];
      amount_[place_[cell] = end_[routes_.site[cell]]++] = amount_at_[cell];
    }
    places_ = stops + 1;
    drops_.reserve(places_);
  }

  // Each truck's legs, up to its last stop with a place.
  void list_legs(const Problem& problem) {
    const int32_t *const roads = routes_.road, *const places = place_;
    Leg* const legs = legs_;
    int end = 0, drives = 0;
    for (int truck = 0; truck < routes_.sizes.trucks; truck++) {
      const int first = routes_.cell_of(truck), begin = end;
      const int last = routes_.first_cell[truck / kLanes + 1];
      for (int cell = first + kLanes, count = end; cell < last; cell += kLanes) {
        const int road = roads[cell], place = places[cell];
        legs[count] = {road, place};
        count += road != kNoRoad;
        end = most(end, count & -int(place != kNowhere));
      }
      drives_[drives] = {problem.ready[truck], places[first], end};
      drives += (end > begin) | (places[first] != kNowhere);
    }
    drive_count_ = drives;
  }

  void drive(const float* times) {
    Drop<Wide>* const drops = drops_;
    const Leg *const legs = legs_, *leg = legs;
    for (const Drive *drive = drives_, *last = drive + drive_count_; drive != last; drive++) {
      Wide clock = drops[drive->place].time = Wide{} + drive->ready;
      for (const Leg* end = legs + drive->end; leg != end; leg++)
        drops[leg->place].time = clock += load<Wide>(times + size_t(leg->road) * kScenarioBlock);
    }
  }

  Wide loss() {
    for (int place = kNowhere + 1; place < places_; place++)
      drops_[place].amount = Wide{} + amount_[place];
    Wide total{};
    for (int i = 0, begin = kNowhere + 1; i < needs_.count; i++) {
      const int site = needs_.lacking[i], end = end_[site];
      total += loss_of(needs_.of[site], drops_ + begin, end - begin, needs_.horizon);
      begin = end;
    }
    return total;
  }

  // Infinite in the scenarios in which a road that is driven has a negative time, or none.
  Wide spoilt(const float* times, Wide losses) const {
    for (int cell = 0; cell < routes_.cells(); cell++)
      if (const int road = routes_.road[cell]; road != kNoRoad)
        losses =
            load<Wide>(times + size_t(road) * kScenarioBlock) >= 0 ? losses : Wide{} + kInfinity;
    return losses;
  }

  const Routes& routes_;
  const Needs& needs_;
  Array<float> earliest_, amount_at_;  // by cell
  Array<float> amount_;                // by place
  Array<int32_t> place_, due_;         // by cell; the cells that have a place
  Array<int32_t> end_;                 // by site: of its places
  Array<Leg> legs_;
  Array<Drive> drives_;
  Array<Drop<Wide>> drops_;  // by place
  int places_ = 0, drive_count_ = 0;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
