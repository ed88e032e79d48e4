// This declares the kernels as XLA calls them, through its foreign function interface (FFI).
#pragma once

#include <map>
#include <string>
#include <vector>

namespace jaxpdel::kernels {

// Returns each handler by the name of its FFI target.
std::map<std::string, void*> handlers();

// Returns those that this processor has, the best last. That one is used unless another is chosen.
std::vector<std::string> instruction_sets();
void use_instruction_set(const std::string& name);

// Sets the most threads that one call of a kernel takes from XLA's pool.
void limit_threads(int most);

}  // namespace jaxpdel::kernels
