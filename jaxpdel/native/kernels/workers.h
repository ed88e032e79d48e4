// This declares what the kernels run on: an instruction set, and a number of XLA's threads.
#pragma once

#include <string>
#include <vector>

#include "scorer.h"

namespace jaxpdel::kernels {

// Returns those that this processor has, the best last. That one is used unless another is chosen.
std::vector<std::string> instruction_sets();
void use_instruction_set(const std::string& name);
const ScorerFactory& chosen_factory();

// Sets the most threads that one call of a kernel takes from XLA's pool.
void limit_threads(int most);
int thread_limit();

}  // namespace jaxpdel::kernels
