// Convoy's search, as the bindings see it.
#pragma once

#include "scene.h"

namespace jaxpdel::convoy {

// The visits that load or unload, truck by truck.
struct Orders {
  std::vector<int32_t> truck, site;
  std::vector<double> amount;  // [visits, goods]: positive for a load
  std::vector<double> arrival{};
};

struct Settings {
  double effort, seconds;  // infinite without a time limit
  uint64_t seed;
  int threads;
  bool refine;
  double call_price;  // of changing one truck's previous orders, over the loss for each truck
};

struct Found {
  Orders orders;
  double start_loss, searched_loss, refined_loss, call_cost;
  int64_t proposals;
  bool whole;  // false if time ran out before even the start was
};

// search.cpp is compiled twice: with one good, its loops over goods vanish.
namespace one_good {
Found search(const Scene&, const Orders& previous, Settings, Control&);
}
namespace many_goods {
Found search(const Scene&, const Orders& previous, Settings, Control&);
}

}  // namespace jaxpdel::convoy
