// This declares Convoy's search, as the Python bindings see it.
#pragma once

#include <stdexcept>
#include <string>

#include "../instance.h"
#include "../support/run_control.h"

namespace jaxpdel::convoy {

// This lists the visits that load or unload, and the layovers between them, truck by truck.
struct VisitTable {
  std::vector<int32_t> truck, site;
  std::vector<double> amount;                  // [visits, goods]: positive for a load
  std::vector<double> arrival{}, departure{};  // NaN for a layover, and for a visit
};

// These are Convoy's options, which planners/convoy/planner.py explains.
struct SearchSettings {
  double effort, seconds;  // the seconds are infinite without a time limit
  uint64_t seed;
  int threads;
  bool refine;
  double thrift;       // the share of the loss that may be given up
  double call_price;   // of changing one truck's previous orders, over the loss for each truck
  int candidates = 1;  // the most plans to give back
};

// This is what the search found, with the best plan's loss after each of its stages.
struct SearchResult {
  std::vector<VisitTable> candidates;  // the ends of independent searches, with the best first
  double start_loss, searched_loss, refined_loss, call_cost;
  int64_t proposals;
  bool complete;  // false if time ran out during the greedy construction
};

// The search throws this rather than fill the memory with trips. Its message is the limit.
struct TooManyTrips : std::runtime_error {
  explicit TooManyTrips(int64_t limit) : std::runtime_error(std::to_string(limit)) {}
};

// search.cpp is compiled twice: with one good, its loops over goods vanish.
namespace one_good {
SearchResult search(const NativeInstance&, const VisitTable& previous, SearchSettings, RunControl&);
}
namespace many_goods {
SearchResult search(const NativeInstance&, const VisitTable& previous, SearchSettings, RunControl&);
}

}  // namespace jaxpdel::convoy
