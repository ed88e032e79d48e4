// This checks a problem's values, as `in_range` of kernels/operands.py does.
#pragma once

#include "lanes.h"
#include "scorer.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// Returns false if a kind is unknown, or a value is negative, NaN, or infinite where it must be
// finite.
inline bool in_range(const Problem& problem, ProblemSizes sizes) {
  auto finite = [](float value) { return (value >= 0) & (value < kInfinity); };
  bool holds = finite(problem.horizon);
  for (int site = 0; site < sizes.sites; site++)
    holds &= (problem.kind[site] >= 0) & (problem.kind[site] <= kArea) &
             finite(problem.demand[site]) & finite(problem.unmet[site]) &
             finite(problem.urgency[site]) & (problem.stock[site] >= 0) &
             (problem.urgent_from[site] >= 0);
  for (int truck = 0; truck < sizes.trucks; truck++)
    holds &= finite(problem.capacity[truck]) & finite(problem.cargo[truck]) &
             (problem.ready[truck] >= 0);
  return holds;
}

}  // namespace jaxpdel::kernels::INSTRUCTIONS
