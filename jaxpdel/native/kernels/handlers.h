// This declares the kernels as XLA calls them, through its foreign function interface (FFI).
#pragma once

#include <map>
#include <string>

namespace jaxpdel::kernels {

// Returns each handler by the name of its FFI target.
std::map<std::string, void*> handlers();

}  // namespace jaxpdel::kernels
