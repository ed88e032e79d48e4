// The Python bindings. _native.pyi describes them.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "kernels/handlers.h"

namespace nb = nanobind;
namespace kernels = jaxpdel::kernels;

NB_MODULE(_native, module) {
#ifdef JAXPDEL_CHECKED
  module.attr("CHECKED") = true;
#else
  module.attr("CHECKED") = false;
#endif
  module.def("handlers", [] {
    nb::dict capsules;
    for (const auto& [name, handler] : kernels::handlers())
      capsules[name.c_str()] = nb::capsule(handler);
    return capsules;
  });
  module.def("instruction_sets", kernels::instruction_sets);
  module.def("use_instruction_set", kernels::use_instruction_set);
  module.def("limit_threads", kernels::limit_threads);
}
