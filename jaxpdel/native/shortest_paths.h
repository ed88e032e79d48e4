// This finds the shortest paths between all pairs of sites, by Dijkstra's algorithm.
#pragma once

#include <cmath>
#include <cstdint>
#include <queue>
#include <span>

#include "support/threads.h"

namespace jaxpdel {

// Fills two [sites, sites] tables, both by destination and then origin: the time, infinite
// without a path, and the next site on the path, or -1.
inline void find_shortest_paths(int sites, std::span<const int32_t> source,
                                std::span<const int32_t> target, std::span<const double> time,
                                double* times, int32_t* toward, int threads) {
  std::vector<std::vector<std::pair<int, double>>> roads_into(sites);
  for (size_t road = 0; road < time.size(); road++)
    roads_into.at(target[road]).push_back({source[road], time[road]});
  in_parallel(sites, sites < 100 ? 1 : threads, [&](int goal) {
    double* const time_to_goal = times + size_t(goal) * sites;
    int32_t* const next = toward + size_t(goal) * sites;
    std::fill_n(time_to_goal, sites, INFINITY);
    std::fill_n(next, sites, -1);
    using QueueEntry = std::pair<double, int>;
    std::priority_queue<QueueEntry, std::vector<QueueEntry>, std::greater<>> queue;
    queue.push({time_to_goal[goal] = 0, next[goal] = goal});
    while (!queue.empty()) {
      const auto [so_far, site] = queue.top();
      queue.pop();
      if (so_far > time_to_goal[site]) continue;
      for (const auto& [before, road_time] : roads_into[site])
        if (so_far + road_time < time_to_goal[before]) {
          next[before] = site;
          queue.push({time_to_goal[before] = so_far + road_time, before});
        }
    }
  });
}

}  // namespace jaxpdel
