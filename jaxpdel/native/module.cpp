// The Python bindings. _native.pyi describes them.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "bound/bound.h"
#include "convoy/search.h"
#include "convoy/ways.h"
#include "kernels/handlers.h"

namespace nb = nanobind;
using namespace nb::literals;
using namespace jaxpdel;
using namespace jaxpdel::convoy;

namespace {

template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;
using Floats = Array<const double>;
using Ints = Array<const int32_t>;

template <class T>
std::span<const T> view(const Array<const T>& array, size_t size) {
  if (array.size() != size) throw nb::value_error("an array has the wrong size");
  return {array.data(), size};
}

std::span<const int32_t> indices(const Ints& array, size_t size, size_t below) {
  for (int32_t index : view(array, size))
    if (size_t(index) >= below) throw nb::value_error("an index is out of range");
  return view(array, size);
}

template <class T>
std::vector<T> copied(std::span<const T> values) {
  return {values.begin(), values.end()};
}

void new_scene(Scene* place, Floats ways, Floats sites, Floats goods, Floats supplies, Ints start,
               Floats trucks, Floats cargo, std::vector<double> shifts, double horizon,
               double wall_horizon) {
  const size_t site_count = sites.size() / 3, good_count = goods.size() / 3,
               truck_count = start.size();
  Scene scene{};
  scene.sites = int(site_count), scene.goods = int(good_count);
  scene.ways = view(ways, site_count * site_count).data();
  scene.cargo = copied(view(cargo, truck_count * good_count));
  scene.shifts = {shifts.at(0), shifts.at(1), shifts.at(2), shifts.at(3)};
  scene.horizon = horizon, scene.wall_horizon = wall_horizon;
  for (size_t good = 0; good < good_count; good++)
    scene.bulk.push_back({goods.data()[3 * good], goods.data()[3 * good + 1]});
  const double* supply = view(supplies, 4 * site_count * good_count).data();
  for (size_t site = 0; site < site_count; site++) {
    const double* own = sites.data() + 3 * site;
    bool stocks = false, lacks = false;
    scene.handling.push_back(own[0]);
    for (size_t good = 0; good < good_count; good++, supply += 4) {
      const AreaLoss<double> loss{supply[1] > 0 ? 1 / supply[1] : 0, own[1] - 1, own[2]};
      scene.stock.push_back(supply[0]);
      scene.needs.push_back({loss, supply[2], goods.data()[3 * good + 2], supply[3]});
      stocks |= supply[0] > 0, lacks |= supply[2] > 0;
    }
    if (stocks) scene.stores.push_back(int(site));
    if (lacks) scene.areas.push_back(int(site));
  }
  const double* own = view(trucks, 3 * truck_count).data();
  for (int site : indices(start, truck_count, site_count))
    scene.trucks.push_back({site, own[0], {own[1], own[2]}}), own += 3;
  new (place) Scene(std::move(scene));
}

Found search(const Scene& scene, Ints truck, Ints site, Floats amount, double effort,
             double seconds, uint64_t seed, int threads, bool refine, double call_price,
             Control& control) {
  const Orders previous{copied(indices(truck, truck.size(), scene.trucks.size())),
                        copied(indices(site, truck.size(), scene.sites)),
                        copied(view(amount, truck.size() * scene.goods))};
  const nb::gil_scoped_release released;
  return (scene.goods == 1 ? one_good::search : many_goods::search)(
      scene, previous, {effort, seconds, seed, threads, refine, call_price}, control);
}

bound::Grid grid_of(double span, int steps) {
  if (!(span > 0 && steps > 0)) throw nb::value_error("the grid is empty");
  return {span, steps};
}

double flow_bound(const Scene& scene, double span, int steps, int rounds, double seconds,
                  Control& control, double weight_share) {
  const nb::gil_scoped_release released;
  return bound::flow_bound(scene, grid_of(span, steps), weight_share, {rounds, seconds, control});
}

double visit_bound(const Scene& scene, double span, int steps, int rounds, double seconds,
                   Control& control, std::vector<double> earliest) {
  const nb::gil_scoped_release released;
  return bound::visit_bound(scene, grid_of(span, steps), earliest, {rounds, seconds, control});
}

void fill_ways(Ints source, Ints target, Floats time, Array<double> times, Array<int32_t> toward,
               int threads) {
  const size_t sites = times.ndim() ? times.shape(0) : 0, roads = time.size();
  if (times.size() != sites * sites || toward.size() != sites * sites)
    throw nb::value_error("the tables are not square");
  const auto from = indices(source, roads, sites), to = indices(target, roads, sites);
  const nb::gil_scoped_release released;
  find_ways(int(sites), from, to, view(time, roads), times.data(), toward.data(), threads);
}

}  // namespace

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

  nb::class_<Control>(module, "Control")
      .def(nb::init<>())
      .def("stop", [](Control& control) { control.stop = true; })
      .def_prop_ro("progress", [](const Control& control) { return control.progress.load(); });
  nb::class_<Scene>(module, "Scene")
      .def("__init__", new_scene, "ways"_a.noconvert(), "sites"_a, "goods"_a, "supplies"_a,
           "start"_a, "trucks"_a, "cargo"_a, "shifts"_a, "horizon"_a, "wall_horizon"_a,
           nb::keep_alive<1, 2>());
  nb::class_<Found>(module, "Found")
      .def_prop_ro("truck", [](const Found& found) { return found.orders.truck; })
      .def_prop_ro("site", [](const Found& found) { return found.orders.site; })
      .def_prop_ro("amount", [](const Found& found) { return found.orders.amount; })
      .def_ro("start_loss", &Found::start_loss)
      .def_ro("searched_loss", &Found::searched_loss)
      .def_ro("refined_loss", &Found::refined_loss)
      .def_ro("call_cost", &Found::call_cost)
      .def_prop_ro("arrival", [](const Found& found) { return found.orders.arrival; })
      .def_ro("proposals", &Found::proposals)
      .def_ro("whole", &Found::whole);
  module.def("search", search, "scene"_a, "truck"_a, "site"_a, "amount"_a, "effort"_a, "seconds"_a,
             "seed"_a, "threads"_a, "refine"_a, "call_price"_a, "control"_a);
  module.def("flow_bound", flow_bound);
  module.def("visit_bound", visit_bound);
  module.def("fill_ways", fill_ways, "source"_a, "target"_a, "time"_a, "times"_a.noconvert(),
             "toward"_a.noconvert(), "threads"_a);
}
