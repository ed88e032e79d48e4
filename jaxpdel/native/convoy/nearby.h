// Each site's nearest areas and stores.
#pragma once

#include <span>

#include "scene.h"
#include "threads.h"

namespace jaxpdel::convoy {

class Nearest {
 public:
  Nearest(const Scene& scene, const std::vector<int>& among, int threads)
      : among_(among), count_(std::min(among.size(), kMost)), lists_(scene.sites * count_) {
    in_parallel(scene.sites, scene.sites < 200 ? 1 : threads, [&](int site) {
      std::vector<std::pair<double, int>> all;
      for (int other : among) all.push_back({scene.drive(site, other), other});
      std::partial_sort(all.begin(), all.begin() + count_, all.end());
      for (size_t i = 0; i < count_; i++) lists_[site * count_ + i] = all[i].second;
    });
  }

  std::span<const int> of(int site) const { return {lists_.data() + site * count_, count_}; }

  // Mostly one of the first few, and now and then any.
  int draw(int site, Random& random) const {
    const double chance = random.chance();
    if (chance > 0.97) return random.pick(among_);
    return of(site)[size_t(chance * chance * (count_ > 40 ? chance : 1) * double(count_))];
  }

 private:
  static constexpr size_t kMost = 96;
  const std::vector<int>& among_;
  size_t count_;
  std::vector<int> lists_;
};

struct Nearby {
  Nearest areas, stores;
  Nearby(const Scene& scene, int threads)
      : areas(scene, scene.areas, threads), stores(scene, scene.stores, threads) {}
};

}  // namespace jaxpdel::convoy
