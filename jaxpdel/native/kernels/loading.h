// This serves the loads in order of arrival, which is step 5 of decoding in docs/model.md.
#pragma once

#include "radix_sort.h"
#include "routes.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// This decides what each truck gets. Trucks that empty a warehouse at one instant share its stock
// equally, as far as they have room (max-min fairness).
class LoadAllocation {
 public:
  AlignedBuffer<float> loaded, held;  // by cell, where a truck loads: what it gets, and then holds

  explicit LoadAllocation(const RouteLanes& routes)
      : loaded(routes.most_cells),
        held(routes.most_cells),
        routes_(routes),
        stock_(routes.sizes.sites),
        level_(routes.sizes.sites),
        last_(routes.sizes.sites),
        cargo_(routes.sizes.trucks),
        requests_(routes.most_cells),
        sorter_(routes.most_cells) {}

  void serve(const Problem& problem) {
    const int count = routes_.loads;
    const int32_t* order = sorter_.argsort(routes_.load_time, count);
    for (int truck = 0; truck < routes_.sizes.trucks; truck++)
      cargo_[truck] = minimum(problem.cargo[truck], problem.capacity[truck]);
    for (int site = 0; site < routes_.sizes.sites; site++)
      stock_[site] = problem.stock[site], level_[site] = kInfinity;
    for (int i = 0; i < count; i++) {
      const int index = order[i], cell = routes_.load_cell[index];
      const int marked = routes_.load_truck[index], truck = maximum(marked, ~marked);
      requests_[i] = {cell, routes_.site[cell], truck, marked >= 0, problem.capacity[truck], 0, 0};
    }
    for (int i = 0; i < count; i++) {
      const double stock = stock_[requests_[i].site] -= grant(requests_[i]);
      if (stock < 0) [[unlikely]] {
        auto time = [&](int request) { return routes_.load_time[order[request]]; };
        int from = i, to = i + 1;
        while (from > 0 && time(from - 1) == time(i)) from--;
        while (to < count && time(to) == time(i)) to++;
        share_last_stock(requests_ + from, requests_ + i + 1, requests_ + to);
        i = to - 1;
      }
    }
  }

 private:
  static constexpr int kSpareRounds = 64;

  // This is how a warehouse's last stock is divided.
  struct LastStock {
    int sharing;  // the trucks with more room than the level,
    double rest;  // and the stock that the others leave to them
  };
  // A truck asks a warehouse to fill it up.
  struct LoadRequest {
    int cell, site, truck;
    bool keeps;  // whether the truck comes with its last cargo, and has not unloaded
    float capacity;
    float earlier, room;  // that cargo, and the room on arrival
  };

  // Returns the amount, or 0 if it is a negligible share of the truck.
  static float worth_taking(const LoadRequest& request, float amount) {
    return masked(amount > kNothing * request.capacity, amount);
  }

  // Serves a request up to the warehouse's level, and returns the amount.
  float grant(LoadRequest& request) {
    request.earlier = cargo_[request.truck];
    const float kept = masked(request.keeps, request.earlier);
    request.room = request.capacity - kept;
    const float amount = worth_taking(request, minimum(request.room, level_[request.site]));
    held[request.cell] = cargo_[request.truck] = kept + amount;
    return loaded[request.cell] = amount;
  }

  // A warehouse has run dry among requests of one instant, of which those up to `served` were
  // served. Over roads of no time, a truck left short may call again at that instant with more
  // room, so levels and rooms are settled in turn. Levels rise from 0, so no stock is ever
  // overdrawn.
  [[gnu::noinline]] void share_last_stock(LoadRequest* from, LoadRequest* served, LoadRequest* to) {
    auto take_back = [&](LoadRequest* end) {
      while (end != from) --end, cargo_[end->truck] = end->earlier;
    };
    for (LoadRequest* request = from; request != served; request++)
      stock_[request->site] += loaded[request->cell];
    take_back(served);
    for (LoadRequest* request = from; request != to; request++) level_[request->site] = 0;
    for (LoadRequest* request = from; request != to; request++) grant(*request);
    for (int round = 0, changed = 1; changed && round < 2 * routes_.sizes.sites + kSpareRounds;
         round++) {
      set_levels(from, to);
      take_back(to);
      changed = 0;
      for (LoadRequest* request = from; request != to; request++) {
        const float room = request->room;
        grant(*request);
        changed |= room != request->room;
      }
    }
    for (LoadRequest* request = from; request != to; request++) {
      const int site = request->site;
      stock_[site] -= loaded[request->cell];
      if (level_[site] < kInfinity || stock_[site] <= 0) stock_[site] = level_[site] = 0;
    }
  }

  // Each level rises from 0. A truck with less room fills up, and the others divide the rest.
  void set_levels(const LoadRequest* from, const LoadRequest* to) {
    for (const LoadRequest* request = from; request != to; request++) level_[request->site] = 0;
    for (bool rising = true; rising;) {
      rising = false;
      for (const LoadRequest* request = from; request != to; request++)
        last_[request->site] = {0, stock_[request->site]};
      for (const LoadRequest* request = from; request != to; request++) {
        const float room = worth_taking(*request, request->room);
        if (room > level_[request->site])
          last_[request->site].sharing++;
        else
          last_[request->site].rest -= room;
      }
      for (const LoadRequest* request = from; request != to; request++) {
        const int site = request->site;
        const auto [sharing, rest] = last_[site];
        const float level = sharing ? float(rest / sharing) : kInfinity;
        if (level > level_[site] && stock_[site] > 0) level_[site] = level, rising = true;
      }
    }
  }

  const RouteLanes& routes_;
  AlignedBuffer<double> stock_;  // by site: what is left
  AlignedBuffer<float> level_;   // by site: the most that a truck gets, infinite until it runs dry
  AlignedBuffer<LastStock> last_;  // by site
  AlignedBuffer<float> cargo_;     // by truck
  AlignedBuffer<LoadRequest> requests_;
  RadixSorter sorter_;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
