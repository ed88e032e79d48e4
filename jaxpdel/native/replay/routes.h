// This times the legs of a timetable in one scenario, and passes slopes back along them.
#pragma once

#include <utility>

#include "../rules/hours.h"
#include "queues.h"

namespace jaxpdel::replay {

constexpr int kMostRounds = 64;  // as in kernels/pure/replay.py

class Routes {
 public:
  std::vector<double> arrival;  // by row

  Routes() = default;
  explicit Routes(const Timetable& table)
      : arrival(table.rows(), INFINITY),
        workday_{table.number(kWorkday, 0), table.number(kWorkday, 1), table.number(kWorkday, 2),
                 table.number(kTolerance) / table.number(kWorkday, 2)},
        queues_(table) {
    const Array& shape = table.fields[kRoute];
    std::vector<int> slot_of(table.roads);
    may_wait_ = workday_.shift < workday_.day || !queues_.empty();
    for (size_t at = 0; at < shape.length * shape.width; at++) {
      const int row = table.index(kRoute, at, table.rows());
      if (row == kNone) continue;
      const int road = table.index(kRoad, row, table.roads);
      if (road != kNone && !slot_of[road]) roads_.push_back(road), slot_of[road] = roads_.size();
      auto of = [&](Field field) { return float(table.number(field, row)); };
      auto hours = [&](int column) { return table.number(kHours, 4 * row + column); };
      legs_.push_back({row, road == kNone ? 0 : slot_of[road], of(kPace), of(kOffset), of(kStaying),
                       at % shape.width == 0});
      const Limits& own = limits_.emplace_back(Limits{
          of(kNotBefore), of(kGoodsFrom), of(kLatest), {hours(0), hours(1), {hours(2), hours(3)}}});
      may_wait_ |= own.not_before > 0 || own.goods_from > 0 || own.latest < INFINITY ||
                   own.hours.length < workday_.day;
    }
    times_.resize(roads_.size() + 1), block_times_.resize(roads_.size() + 1);
    causes_.assign(legs_.size(), {true, true, kNone});
  }

  bool may_wait() const { return may_wait_; }

  // Fills the arrivals of a block of scenarios in which no truck waits, and tells which are valid.
  auto drive_block(const float* times, size_t count, size_t roads, std::vector<Lanes>& arrivals) {
    auto valid = Lanes{} == 0;
    for (size_t i = 0; i < roads_.size(); i++) {
      for (size_t lane = 0; lane < count; lane++)
        block_times_[i + 1][lane] = times[lane * roads + roads_[i]];
      valid &= block_times_[i + 1] >= 0;
    }
    drive_without_waits(block_times_.data(), arrivals.data());
    return valid;
  }

  // Fills `arrival`. Returns false if a road that is driven has a time that is negative or NaN.
  bool drive(const float* times) {
    bool valid = true;
    for (size_t i = 0; i < roads_.size(); i++) valid &= (times_[i + 1] = times[roads_[i]]) >= 0;
    if (!valid) return false;
    if (!may_wait_) return drive_without_waits(times_.data(), arrival.data()), true;
    releases_.assign(arrival.size(), {});
    drive_with_waits();
    for (int round = 0; round < kMostRounds && queues_.put_off(arrival, releases_); round++)
      drive_with_waits();
    return true;
  }

  // Adds to the slope in each road's time what the slopes in the arrivals give, and uses those up.
  void pass_back(std::vector<double>& of_arrival, float* of_times) const {
    bool is_left = true;
    for (int round = 0; round <= kMostRounds && std::exchange(is_left, false); round++) {
      double slope = 0;
      for (size_t i = legs_.size(); i-- > 0;) {
        const Leg& leg = legs_[i];
        const Cause cause = causes_[i];
        slope += std::exchange(of_arrival[leg.row], 0);
        if (cause.road && leg.slot && driving(leg, times_.data()) > 0)
          of_times[roads_[leg.slot - 1]] += float(slope * leg.pace);
        if (cause.source != kNone && slope) of_arrival[cause.source] += slope, is_left = true;
        if (leg.first || !cause.stop_before) slope = 0;
      }
    }
  }

 private:
  struct Leg {
    int row, slot;  // the slot of its road in `times_`, where 0 is no road
    float pace, offset, staying;
    bool first;
  };
  struct Limits {
    double not_before, goods_from, latest;
    OpeningHours hours;
  };
  // This is what would delay an arrival: the leg's road, the stop before, or another row's unload.
  struct Cause {
    bool road, stop_before;
    int source;
  };

  template <class T>
  static T driving(const Leg& leg, const T* times) {
    const T left = times[leg.slot] * leg.pace + leg.offset;
    return left > T{} ? left : T{};
  }

  template <class T, class Moment>
  void drive_without_waits(const T* times, Moment* arrivals) const {
    Moment clock{};
    for (const Leg& leg : legs_)
      arrivals[leg.row] = clock =
          (leg.first ? Moment{} : clock) + (leg.staying + driving(leg, times));
  }

  void drive_with_waits() {
    double clock = 0;
    for (size_t i = 0; i < legs_.size(); i++)
      arrival[legs_[i].row] = clock = drive_leg(i, legs_[i].first ? 0 : clock);
  }

  // This is `drive_each_leg` of model/timing.py.
  double drive_leg(size_t i, double since) {
    const Leg& leg = legs_[i];
    const Limits& limits = limits_[i];
    const Release release = releases_[leg.row];
    const double work = driving(leg, times_.data());
    causes_[i] = {false, false, kNone};
    if (!(since + work + release.moment < INFINITY)) return INFINITY;
    const double free = leg.staying > 0 ? workday_.after(since, leg.staying) : since;
    const double sets_off = std::max(free, limits.not_before);
    const double at_gate = work > 0 ? workday_.after(sets_off, work) : sets_off;
    const double ready = std::max({at_gate, limits.goods_from, release.moment});
    const double let_in = limits.hours.next_open(ready, workday_);
    if (!workday_.is_by(let_in, limits.latest)) return INFINITY;
    const bool by_road = let_in == at_gate;
    const bool goes_on = sets_off == free && (leg.staying + work == 0 || is_at_work(since));
    causes_[i] = {by_road, by_road && goes_on,
                  !by_road && let_in == release.moment ? release.source : kNone};
    return let_in;
  }

  bool is_at_work(double time) const {
    return workday_.shift >= workday_.day || time < workday_.dusk(time);
  }

  Workday workday_{};
  Queues queues_;
  bool may_wait_ = false;
  std::vector<Leg> legs_;
  std::vector<Limits> limits_;
  std::vector<Cause> causes_;
  std::vector<int> roads_;  // those that are driven
  std::vector<float> times_;
  std::vector<Lanes> block_times_;
  std::vector<Release> releases_;  // by row
};

}  // namespace jaxpdel::replay
