// This follows the needs of a timetable through one scenario's arrivals.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "../rules/needs.h"
#include "timetable.h"

namespace jaxpdel::replay {

template <class T>
struct Outcome {
  T loss, met;
};

class Needs {
 public:
  Needs() = default;
  explicit Needs(const Timetable& table)
      : horizon_(table.number(kHorizon)), tolerance_(table.number(kTolerance)) {
    const Array& shape = table.fields[kChangeRow];
    order_.resize(shape.width);
    for (size_t number = 0; number < shape.length; number++) {
      auto of = [&](Field field) { return table.number(field, number); };
      Need need{{of(kDemand), of(kHeld), {}},
                {0, of(kUrgency) - 1, of(kUrgentFrom)},
                of(kWorth),
                of(kDemand),
                changes_.size(),
                0};
      for (size_t at = number * shape.width; at < (number + 1) * shape.width; at++) {
        auto own = [&](Field field) { return table.number(field, at); };
        const Change change{table.index(kChangeRow, at, table.rows()), own(kChangeMoment),
                            own(kChangeGain), own(kBegins), own(kEnds)};
        if (change.row == kNone && !(change.moment < INFINITY)) continue;
        changes_.push_back(change), need.changes++, need.in_all += change.begins;
        are_simple_ &= change.row != kNone && change.gain >= 0 && need.changes <= kFewChanges;
      }
      needs_.push_back(need), wanted_ += need.worth * need.in_all;
    }
  }

  // Tells whether each need is changed by nothing but a few deliveries.
  bool are_simple() const { return are_simple_; }

  // Follows simple needs through kBlock scenarios. Their deliveries are compared in pairs, since
  // that needs no branch.
  Outcome<Lanes> follow_block(const std::vector<Lanes>& arrival) const {
    auto least = [](Lanes a, Lanes b) { return a < b ? a : b; };
    const Lanes none{}, horizon = none + float(horizon_);
    Lanes loss{}, unmet{};
    for (const Need& need : needs_) {
      const float demand = need.at_first.demand, lack = std::max(0., demand - need.at_first.held);
      const AreaLoss<float> rule{demand > 0 ? 1 / demand : 0, float(need.rule.extra_urgency),
                                 float(need.rule.urgent_from)};
      Lanes time[kFewChanges], gain[kFewChanges], brought{}, own{};
      for (size_t i = 0; i < need.changes; i++) {
        const Change& change = changes_[need.first + i];
        time[i] = arrival[change.row];
        brought += gain[i] =
            time[i] <= horizon + float(tolerance_) ? none + float(change.gain) : none;
      }
      for (size_t i = 0; i < need.changes; i++) {
        Lanes earlier{};
        for (size_t j = 0; j < need.changes; j++)
          earlier += (j < i ? time[j] <= time[i] : time[j] < time[i]) ? gain[j] : none;
        const Lanes before = lack - least(earlier, none + lack);
        own += rule.rate_relieved(before, least(gain[i], before)) *
               rule.weighted_time(least(time[i], horizon));
      }
      const Lanes left = lack - least(brought, none + lack);
      loss += float(need.worth) * (own + rule.rate(left) * rule.weighted_time(horizon));
      unmet += left > float(kNothing) * demand ? float(need.worth) * left : none;
    }
    return {loss, wanted_ > 0 ? 1 - unmet / float(wanted_) : none + 1};
  }

  // With `kSlopes`, it also adds the loss's slope in each arrival to `slopes`.
  template <bool kSlopes>
  Outcome<double> follow(const std::vector<double>& arrival, std::vector<double>& slopes) {
    double loss = 0, unmet = 0;
    for (const Need& need : needs_) {
      const Change* const changes = changes_.data() + need.first;
      NeedHistory history(need.at_first);
      for (const uint64_t entry : in_order(changes, need.changes, arrival)) {
        const Change& change = changes[uint32_t(entry)];
        const double moment = change.row == kNone ? change.moment : arrival[change.row];
        if (!(moment <= horizon_ + tolerance_)) break;
        history.wait_until(need.rule.weighted_time(std::min(moment, horizon_)));
        if (change.row == kNone) {
          history.change(history.demand() - change.ends + change.begins, change.gain,
                         change.ends > 0);
          continue;
        }
        const double before = history.rate();
        history.receive(change.gain);
        if constexpr (kSlopes)
          slopes[change.row] +=
              need.worth * (before - history.rate()) * need.rule.urgency_at(moment, horizon_);
      }
      history.wait_until(need.rule.weighted_time(horizon_));
      loss += need.worth * history.loss;
      if (history.unmet() > kNothing * need.in_all) unmet += need.worth * history.unmet();
    }
    return {loss, wanted_ > 0 ? 1 - unmet / wanted_ : 1};
  }

 private:
  static constexpr double kNothing = 1e-6;
  static constexpr size_t kFewChanges = 64;

  struct Change {
    int row;
    double moment, gain, begins, ends;
  };
  struct Need {
    ChangingNeed at_first;
    AreaLoss<double> rule;
    double worth, in_all;
    size_t first, changes;
  };

  // Sorts the changes by their moments, whose bits lie above each one's number. Of one instant,
  // those that no truck makes come first.
  std::span<const uint64_t> in_order(const Change* changes, size_t count,
                                     const std::vector<double>& arrival) {
    uint64_t* const order = order_.data();
    for (size_t i = 0; i < count; i++) {
      const int row = changes[i].row;
      const float key = row == kNone ? std::max(0., changes[i].moment - tolerance_) : arrival[row];
      order[i] = uint64_t(std::bit_cast<uint32_t>(key)) << 32 | i;
    }
    if (count > kFewChanges) return std::sort(order, order + count), std::span(order, count);
    // This insertion sort goes all the way down, since a wrong guess at a branch costs more.
    for (size_t i = 1; i < count; i++) {
      uint64_t inserted = order[i];
      for (size_t j = i; j > 0; j--) {
        const uint64_t earlier = order[j - 1];
        order[j] = earlier > inserted ? earlier : inserted;
        inserted = earlier > inserted ? inserted : earlier;
      }
      order[0] = inserted;
    }
    return {order, count};
  }

  double horizon_ = 0, tolerance_ = 0, wanted_ = 0;
  bool are_simple_ = true;
  std::vector<Need> needs_;
  std::vector<Change> changes_;
  std::vector<uint64_t> order_;
};

}  // namespace jaxpdel::replay
