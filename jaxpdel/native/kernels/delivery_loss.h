// This computes the loss of any list of deliveries, and its slopes in their arrivals and amounts.
#pragma once

#include <float.h>
#include <math.h>

#include "../rules/loss.h"
#include "radix_sort.h"
#include "scorer.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// This is `AreaLoss` with another power of the unmet demand than 3.
struct PowerLoss : AreaLoss<float> {
  float power;

  float rate(float unmet) const { return unmet > 0 ? powf(unmet * per_unit, power) / per_unit : 0; }
  float marginal_rate(float unmet) const { return unmet > 0 ? power * rate(unmet) / unmet : 0; }
  float rate_relieved(float unmet, float relief) const {
    return rate(unmet) - rate(unmet - relief);
  }
};

// This sorts the deliveries by time, and goes through them once for the loss. The slopes take one
// more pass, backwards. Deliveries that tie keep the order of the list.
class DeliveryLoss final : public DeliveryScorer {
 public:
  DeliveryLoss(int sites, int length)
      : sites_(sites),
        length_(length),
        areas_(sites),
        lacking_(sites),
        entry_(length),
        time_(length),
        unmet_before_(length),
        sorter_(length) {}

  void set_problem(const Problem& problem) override {
    horizon_ = problem.horizon, lacking_count_ = 0;
    for (int site = 0; site < sites_; site++) {
      areas_[site] = {};
      if (!(problem.demand[site] > 0) || problem.unmet[site] <= 0) continue;  // NaN stays
      areas_[site].loss = {1 / problem.demand[site], problem.urgency[site] - 1,
                           problem.urgent_from[site]};
      areas_[site].unmet_at_first = problem.unmet[site];
      lacking_[lacking_count_++] = site;
    }
  }

  float loss(Deliveries list, float power) override {
    return compute<false>(list, length_, power, {});
  }

  float loss_and_slopes(Deliveries list, float power, DeliverySlopes slopes) override {
    return compute<true>(list, length_, power, slopes);
  }

  // Does either for a list that may be shorter than the workspace.
  template <bool kWithSlopes>
  float compute(Deliveries list, int length, float power, DeliverySlopes slopes) {
    if constexpr (kWithSlopes)
      for (int i = 0; i < length; i++) slopes.arrival[i] = slopes.amount[i] = 0;
    if (!choose<kWithSlopes>(list, length)) return kInfinity;
    order_ = sorter_.argsort(time_, count_);
    auto with = [&](auto rule_of) {
      const float loss = add_up(list, rule_of);
      if constexpr (kWithSlopes) set_slopes(list, rule_of, slopes);
      return loss;
    };
    if (power == 3) return with([](const Area& area) { return area.loss; });
    return with([power](const Area& area) { return PowerLoss{area.loss, power}; });
  }

 private:
  // This is a site's constants, and its state during a pass.
  struct Area {
    AreaLoss<float> loss;
    float unmet_at_first, unmet;
    float next_time, saving;  // backwards: the weighted time reached, and what a unit saves from it
  };

  static float sign_of(Deliveries list) { return list.scheduled ? -1 : 1; }

  // Lists the entries that arrive in time, and returns whether all are valid. One that brings
  // nothing changes no loss, but has a slope in its amount.
  template <bool kWithEmpty>
  bool choose(Deliveries list, int length) {
    int32_t* const entry = entry_;
    float *const time = time_, horizon = horizon_;
    const int sites = sites_;
    const float sign = sign_of(list), most = list.scheduled ? FLT_MAX : kInfinity;
    int count = 0;
    IntLanes valid = IntLanes{} - 1;
    auto take = [&](int first, IntLanes site, FloatLanes arrival, FloatLanes amount) {
      const IntLanes exists = within(site, sites);
      valid &= (exists | (site == kPadding)) & (arrival >= 0) & (arrival <= most) &
               (amount >= -most) & (amount <= most);
      const IntLanes brings = kWithEmpty ? sign * amount >= 0 : sign * amount > 0;
      const unsigned chosen = to_bits(exists & brings & (arrival <= horizon));
      compress_store(entry + count, kLaneIndex + first, chosen);
      compress_store(time + count, arrival, chosen);
      count += __builtin_popcount(chosen);
    };
    int first = 0;
    for (; first + kLanes <= length; first += kLanes)
      take(first, load(list.site + first), load(list.arrival + first), load(list.amount + first));
    if (first < length) {
      const IntLanes at = kLaneIndex + first, inside = at < length;
      take(first, gather(list.site, at, inside) | ~inside, gather(list.arrival, at, inside),
           gather(list.amount, at, inside));
    }
    count_ = count;
    return !to_bits(~valid);
  }

  template <class RuleOf>
  float add_up(Deliveries list, RuleOf rule_of) {
    Area* const areas = areas_;
    for (int i = 0; i < lacking_count_; i++)
      areas[lacking_[i]].unmet = areas[lacking_[i]].unmet_at_first;
    double total = 0;
    for (int k = 0; k < count_; k++) {
      const int entry = entry_[order_[k]];
      Area& area = areas[list.site[entry]];
      const float unmet = unmet_before_[k] = area.unmet;
      const float relief = minimum(sign_of(list) * list.amount[entry], unmet);
      total +=
          rule_of(area).rate_relieved(unmet, relief) * area.loss.weighted_time(list.arrival[entry]);
      area.unmet = unmet - relief;
    }
    for (int i = 0; i < lacking_count_; i++) {
      Area& area = areas[lacking_[i]];
      area.next_time = area.loss.weighted_time(horizon_), area.saving = 0;
      total += rule_of(area).rate(area.unmet) * area.next_time;
    }
    return float(total);
  }

  // One more unit lowers the rate by its marginal rate, in each span from then to the horizon.
  template <class RuleOf>
  void set_slopes(Deliveries list, RuleOf rule_of, DeliverySlopes slopes) {
    for (int k = count_; k-- > 0;) {
      const int entry = entry_[order_[k]];
      Area& area = areas_[list.site[entry]];
      const auto rule = rule_of(area);
      const float arrival = list.arrival[entry], time = rule.weighted_time(arrival);
      const float unmet = unmet_before_[k],
                  relief = minimum(sign_of(list) * list.amount[entry], unmet);
      area.saving += rule.marginal_rate(unmet - relief) * (area.next_time - time);
      area.next_time = time;
      slopes.amount[entry] = 0 - sign_of(list) * area.saving;
      slopes.arrival[entry] =
          rule.rate_relieved(unmet, relief) * rule.urgency_at(arrival, horizon_);
    }
  }

  const int sites_, length_;
  float horizon_ = 0;
  AlignedBuffer<Area> areas_;       // by site
  AlignedBuffer<int32_t> lacking_;  // the sites that lack anything
  int lacking_count_ = 0, count_ = 0;
  AlignedBuffer<int32_t> entry_;  // those that were chosen,
  AlignedBuffer<float> time_;     // and their arrivals
  const int32_t* order_ = nullptr;
  AlignedBuffer<float> unmet_before_;  // in that order
  RadixSorter sorter_;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
