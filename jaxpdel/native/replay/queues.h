// This finds when enough has come in for the loads that wait for other trucks.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "timetable.h"

namespace jaxpdel::replay {

// A stop's goods are there at `moment`, when the unload in the row `source` or a shipment comes.
struct Release {
  double moment = 0;
  int source = kNone;
};

class Queues {
 public:
  Queues() = default;
  explicit Queues(const Timetable& table) {
    const Array& shape = table.fields[kQueueRow];
    for (size_t number = 0; number < shape.length; number++) {
      Queue queue;
      for (size_t at = number * shape.width; at < (number + 1) * shape.width; at++) {
        const int row = table.index(kQueueRow, at, table.rows());
        const double gain = table.number(kQueueGain, at), wanted = table.number(kWanted, at);
        if (gain > 0) queue.inflows.push_back({{table.number(kQueueMoment, at), row}, gain});
        if (wanted > 0 && row != kNone) queue.loads.push_back({wanted, row});
      }
      std::ranges::sort(queue.loads, {}, &Load::wanted);
      if (!queue.loads.empty()) queues_.push_back(std::move(queue));
    }
  }

  bool empty() const { return queues_.empty(); }

  // Puts off the release of each row whose goods come later, and tells whether there was one.
  bool put_off(const std::vector<double>& arrival, std::vector<Release>& releases) {
    bool changed = false;
    for (const Queue& queue : queues_) {
      sorted_ = queue.inflows;
      for (auto& [comes, gain] : sorted_) {
        if (comes.source != kNone) comes.moment = arrival[comes.source];
        if (std::isnan(comes.moment)) comes.moment = INFINITY;
      }
      std::ranges::stable_sort(sorted_, {}, [](const Inflow& in) { return in.comes.moment; });
      auto next = sorted_.begin();
      double come = 0;
      for (const auto [wanted, row] : queue.loads) {
        while (come < wanted && next != sorted_.end()) come += next++->gain;
        const Release release = come < wanted ? Release{INFINITY} : next[-1].comes;
        if (release.moment > releases[row].moment) releases[row] = release, changed = true;
      }
    }
    return changed;
  }

 private:
  struct Inflow {
    Release comes;
    double gain;
  };
  struct Load {
    double wanted;
    int row;
  };
  struct Queue {
    std::vector<Inflow> inflows;
    std::vector<Load> loads;
  };
  std::vector<Queue> queues_;
  std::vector<Inflow> sorted_;
};

}  // namespace jaxpdel::replay
