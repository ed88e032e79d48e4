// The kernels as XLA calls them.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace jaxpdel::kernels {

std::map<std::string, void*> handlers();

// Those that this processor has, the best last. That one is used unless another is chosen.
std::vector<std::string> instruction_sets();
void use_instruction_set(const std::string& name);

void limit_threads(int most);

}  // namespace jaxpdel::kernels
