// The Python bindings. _native.pyi describes them.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstring>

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

// The rows of the tables that planners/native_instance.py builds.
struct SiteRow {
  double handling, urgency, urgent_from;
};
struct GoodRow {
  double weight, volume, worth;
};
struct SupplyRow {
  double stock, demand, unmet, most;
};
struct TruckRow {
  double ready, weight, volume;
};

template <class Row>
std::vector<Row> rows(const Floats& table, size_t count) {
  std::vector<Row> all(count);
  const auto numbers = view(table, count * sizeof(Row) / sizeof(double));
  if (count) std::memcpy(all.data(), numbers.data(), numbers.size_bytes());
  return all;
}

void new_scene(Scene* place, Floats ways, Floats site_table, Floats good_table, Floats supply_table,
               Ints start, Floats truck_table, Floats cargo, std::vector<double> shifts,
               double horizon, double wall_horizon) {
  const auto sites = rows<SiteRow>(site_table, site_table.nbytes() / sizeof(SiteRow));
  const auto goods = rows<GoodRow>(good_table, good_table.nbytes() / sizeof(GoodRow));
  const auto supplies = rows<SupplyRow>(supply_table, sites.size() * goods.size());
  const auto trucks = rows<TruckRow>(truck_table, start.size());
  const auto starts = indices(start, trucks.size(), sites.size());
  Scene scene{};
  scene.sites = int(sites.size()), scene.goods = int(goods.size());
  scene.ways = view(ways, sites.size() * sites.size()).data();
  scene.cargo = copied(view(cargo, trucks.size() * goods.size()));
  scene.shifts = {shifts.at(0), shifts.at(1), shifts.at(2), shifts.at(3)};
  scene.horizon = horizon, scene.wall_horizon = wall_horizon;
  for (const GoodRow& good : goods) scene.bulk.push_back({good.weight, good.volume});
  for (size_t site = 0; site < sites.size(); site++) {
    const auto [handling, urgency, urgent_from] = sites[site];
    bool stocks = false, lacks = false;
    scene.handling.push_back(handling);
    for (size_t good = 0; good < goods.size(); good++) {
      const auto [stock, demand, unmet, most] = supplies[site * goods.size() + good];
      const AreaLoss<double> loss{demand > 0 ? 1 / demand : 0, urgency - 1, urgent_from};
      scene.stock.push_back(stock);
      scene.needs.push_back({loss, unmet, goods[good].worth, most});
      stocks |= stock > 0, lacks |= unmet > 0;
    }
    if (stocks) scene.stores.push_back(int(site));
    if (lacks) scene.areas.push_back(int(site));
  }
  for (size_t truck = 0; truck < trucks.size(); truck++) {
    const auto [ready, weight, volume] = trucks[truck];
    scene.trucks.push_back({starts[truck], ready, {weight, volume}});
  }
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
