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
        warehouses_(routes.sizes.sites),
        cargo_(routes.sizes.trucks),
        requests_(routes.most_cells),
        sorter_(routes.most_cells) {}

  void serve(const Problem& problem) {
    const int count = routes_.loads;
    const int32_t* order = sorter_.argsort(routes_.load_time, count);
    for (int truck = 0; truck < routes_.sizes.trucks; truck++)
      cargo_[truck] = minimum(problem.cargo[truck], problem.capacity[truck]);
    for (int i = 0; i < count; i++) {
      const int index = order[i], cell = routes_.load_cell[index], site = routes_.site[cell];
      const int marked = routes_.load_truck[index], truck = maximum(marked, ~marked);
      requests_[i] = {cell, site, truck, problem.capacity[truck], float(marked >= 0), 0, 0};
      warehouses_[site].stock = problem.stock[site];
      warehouses_[site].level = kInfinity;
    }
    for (int i = 0; i < count; i++) {
      const double stock = warehouses_[requests_[i].site].stock -= grant(requests_[i]);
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

  // This is what a warehouse has left while the loads are served.
  struct WarehouseState {
    double stock;
    float level;  // the most that a truck gets: infinite at first, and 0 once it is dry
    int sharing;  // while it runs dry: the trucks with more room than the level,
    double rest;  // and the stock that the others leave to them
  };
  // A truck asks a warehouse to fill it up.
  struct LoadRequest {
    int cell, site, truck;
    float capacity;
    float keeps;          // 1 if the truck comes with its last cargo, and 0 if it has unloaded
    float earlier, room;  // that cargo, and the room on arrival
  };

  // Returns the amount, or 0 if it is a negligible share of the truck.
  static float worth_taking(const LoadRequest& request, float amount) {
    return amount * float(amount > kNothing * request.capacity);
  }

  // Serves a request up to the warehouse's level, and returns the amount.
  float grant(LoadRequest& request) {
    request.earlier = cargo_[request.truck];
    const float kept = request.earlier * request.keeps;
    request.room = request.capacity - kept;
    const float amount =
        worth_taking(request, minimum(request.room, warehouses_[request.site].level));
    held[request.cell] = cargo_[request.truck] = kept + amount;
    return loaded[request.cell] = amount;
  }

  // A warehouse has run dry among requests of one instant, of which those up to `served` were
  // served. Over roads of no time, a truck left short may call again at that instant with more
  // room, so levels and rooms are settled in turn. Levels rise from 0, so no stock is ever
  // overdrawn.
  void share_last_stock(LoadRequest* from, LoadRequest* served, LoadRequest* to) {
    auto take_back = [&](LoadRequest* end) {
      while (end != from) --end, cargo_[end->truck] = end->earlier;
    };
    for (LoadRequest* request = from; request != served; request++)
      warehouses_[request->site].stock += loaded[request->cell];
    take_back(served);
    for (LoadRequest* request = from; request != to; request++)
      warehouses_[request->site].level = 0;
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
      WarehouseState& warehouse = warehouses_[request->site];
      warehouse.stock -= loaded[request->cell];
      if (warehouse.level < kInfinity || warehouse.stock <= 0)
        warehouse.stock = warehouse.level = 0;
    }
  }

  // Each level rises from 0. A truck with less room fills up, and the others divide the rest.
  void set_levels(const LoadRequest* from, const LoadRequest* to) {
    for (const LoadRequest* request = from; request != to; request++)
      warehouses_[request->site].level = 0;
    for (bool rising = true; rising;) {
      rising = false;
      for (const LoadRequest* request = from; request != to; request++) {
        WarehouseState& warehouse = warehouses_[request->site];
        warehouse.rest = warehouse.stock, warehouse.sharing = 0;
      }
      for (const LoadRequest* request = from; request != to; request++) {
        WarehouseState& warehouse = warehouses_[request->site];
        const float room = worth_taking(*request, request->room);
        if (room > warehouse.level)
          warehouse.sharing++;
        else
          warehouse.rest -= room;
      }
      for (const LoadRequest* request = from; request != to; request++) {
        WarehouseState& warehouse = warehouses_[request->site];
        const float level =
            warehouse.sharing ? float(warehouse.rest / warehouse.sharing) : kInfinity;
        if (level > warehouse.level && warehouse.stock > 0) warehouse.level = level, rising = true;
      }
    }
  }

  const RouteLanes& routes_;
  AlignedBuffer<WarehouseState> warehouses_;
  AlignedBuffer<float> cargo_;
  AlignedBuffer<LoadRequest> requests_;
  RadixSorter sorter_;
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
