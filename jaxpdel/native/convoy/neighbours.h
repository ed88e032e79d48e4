// This lists each site's nearest areas and warehouses, to which the moves mostly keep (granular
// neighbourhoods).
#pragma once

#include <span>

#include "../instance.h"
#include "../support/random.h"
#include "../support/threads.h"

namespace jaxpdel::convoy {

// For each site, this holds the nearest of the sites `among`, in order of driving time.
class NeighbourLists {
 public:
  NeighbourLists(const NativeInstance& instance, const std::vector<int>& among, int threads)
      : among_(among), count_(std::min(among.size(), kMost)), lists_(instance.sites * count_) {
    in_parallel(instance.sites, instance.sites < 200 ? 1 : threads, [&](int site) {
      std::vector<std::pair<double, int>> all;
      for (int other : among)
        all.push_back({instance.timing.driving_time(kAnyTruck, site, other), other});
      std::partial_sort(all.begin(), all.begin() + count_, all.end());
      for (size_t i = 0; i < count_; i++) lists_[site * count_ + i] = all[i].second;
    });
  }

  std::span<const int> of(int site) const { return {lists_.data() + site * count_, count_}; }

  // Mostly draws one of the nearest few, and now and then any.
  int draw(int site, Random& random) const {
    const double uniform = random.uniform();
    if (uniform > 0.97) return random.pick(among_);
    return of(site)[size_t(uniform * uniform * (count_ > 40 ? uniform : 1) * double(count_))];
  }

 private:
  static constexpr size_t kMost = 96;
  const std::vector<int>& among_;
  size_t count_;
  std::vector<int> lists_;
};

// These are the two lists that a search needs.
struct Neighbours {
  NeighbourLists areas, warehouses;
  Neighbours(const NativeInstance& instance, int threads)
      : areas(instance, instance.areas, threads),
        warehouses(instance, instance.warehouses, threads) {}
};

}  // namespace jaxpdel::convoy
