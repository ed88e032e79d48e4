// The quickest ways between all pairs of sites, by Dijkstra's algorithm.
#pragma once

#include <cmath>
#include <cstdint>
#include <queue>
#include <span>

#include "threads.h"

namespace jaxpdel::convoy {

// Fills two [sites, sites] tables, both by destination and then origin: the time, infinite
// without a way, and the next site on the way, or -1.
inline void find_ways(int sites, std::span<const int32_t> source, std::span<const int32_t> target,
                      std::span<const double> time, double* times, int32_t* toward, int threads) {
  std::vector<std::vector<std::pair<int, double>>> into(sites);
  for (size_t road = 0; road < time.size(); road++)
    into.at(target[road]).push_back({source[road], time[road]});
  in_parallel(sites, sites < 100 ? 1 : threads, [&](int goal) {
    double* const away = times + size_t(goal) * sites;
    int32_t* const next = toward + size_t(goal) * sites;
    std::fill_n(away, sites, INFINITY);
    std::fill_n(next, sites, -1);
    using Reached = std::pair<double, int>;
    std::priority_queue<Reached, std::vector<Reached>, std::greater<>> open;
    open.push({away[goal] = 0, next[goal] = goal});
    while (!open.empty()) {
      const auto [so_far, site] = open.top();
      open.pop();
      if (so_far > away[site]) continue;
      for (const auto& [before, leg] : into[site])
        if (so_far + leg < away[before]) {
          next[before] = site;
          open.push({away[before] = so_far + leg, before});
        }
    }
  });
}

}  // namespace jaxpdel::convoy
