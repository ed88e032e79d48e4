// This binds the native code to Python. _native.pyi describes what Python sees.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#include "bound/bound.h"
#include "convoy/search.h"
#include "kernels/handlers.h"
#include "kernels/workers.h"
#include "replay/replayer.h"
#include "shortest_paths.h"
#include "support/threads.h"

namespace nb = nanobind;
using namespace nb::literals;
using namespace jaxpdel;
using namespace jaxpdel::convoy;

namespace {

template <class T>
using NumpyArray = nb::ndarray<T, nb::c_contig, nb::device::cpu>;
using DoubleArray = NumpyArray<const double>;
using IndexArray = NumpyArray<const int32_t>;

// Returns an array's numbers after checking how many there are.
template <class T>
std::span<const T> view(const NumpyArray<const T>& array, size_t size) {
  if (array.size() != size) throw nb::value_error("an array has the wrong size");
  return {array.data(), size};
}

// Does the same for indices, which must also lie below a limit.
std::span<const int32_t> indices(const IndexArray& array, size_t size, size_t below) {
  for (int32_t index : view(array, size))
    if (size_t(index) >= below) throw nb::value_error("an index is out of range");
  return view(array, size);
}

template <class T>
std::vector<T> copied(std::span<const T> values) {
  return {values.begin(), values.end()};
}

// These are the rows of the tables that planners/native_instance.py builds.
struct SiteRow {
  double handling, urgency, urgent_from;
};
struct GoodRow {
  double weight, volume, worth;
};
struct SupplyRow {
  double stock, demand, unmet, deliverable;
};
struct TruckRow {
  double ready, weight, volume, pace;
};

template <class Row>
std::vector<Row> rows(const DoubleArray& table, size_t count) {
  std::vector<Row> all(count);
  const auto numbers = view(table, count * sizeof(Row) / sizeof(double));
  if (count) std::memcpy(all.data(), numbers.data(), numbers.size_bytes());
  return all;
}

// Returns the driving times of kAnyTruck, which has the first table, and then of each truck.
std::vector<DrivingTimes> driving_times(const std::vector<DoubleArray>& tables, size_t sites,
                                        const IndexArray& table_of_truck,
                                        const std::vector<TruckRow>& trucks) {
  auto table = [&](size_t index) { return view(tables.at(index), sites * sites).data(); };
  std::vector<DrivingTimes> times{{table(0), sites, 1}};
  for (int32_t index : view(table_of_truck, trucks.size()))
    times.push_back({table(index), sites, trucks[times.size() - 1].pace});
  return times;
}

// This is what Python says of the waits. _native.pyi explains it.
struct WaitTables {
  std::vector<double> workday, available_until;
  DoubleArray hours;
  std::vector<std::vector<int>> overnight_sites;
  std::vector<int> overnight_of_truck;
};

Waits waits_of(const WaitTables& tables, double horizon, const std::vector<DrivingTimes>& driving) {
  Waits waits{{tables.workday.at(0), tables.workday.at(1), tables.workday.at(2)},
              horizon,
              rows<OpeningHours>(tables.hours, driving[0].sites),
              {}};
  std::vector<std::shared_ptr<const OvernightSites>> shared(tables.overnight_sites.size());
  for (size_t truck = 0; truck + 1 < driving.size(); truck++) {
    const int list = tables.overnight_of_truck.at(truck);
    if (!shared.at(list) && !tables.overnight_sites[list].empty())
      shared[list] =
          std::make_shared<OvernightSites>(tables.overnight_sites[list], driving[truck + 1]);
    waits.curfews.push_back({tables.available_until.at(truck), shared[list]});
  }
  return waits;
}

// These are the rows of what Python says of the supplies in time. _native.pyi explains them.
struct LotRow {
  double site, time;
};
struct NeedRow {
  double site, good, demand, held, changes;
};
struct NeedChangeRow {
  double time, demand, gift, renews;
};

void set_lots(NativeInstance& instance, DoubleArray lot_table, DoubleArray before) {
  const auto lots = rows<LotRow>(lot_table, lot_table.nbytes() / sizeof(LotRow));
  if (lots.empty() || instance.lots || !instance.timing.has_waits())
    throw nb::value_error("lots are set once, on an instance with waits");
  LotTimes times;
  for (const LotRow& lot : lots) times.times.push_back(lot.time);
  for (int site = 0; site <= instance.sites; site++)
    times.first.push_back(std::ranges::lower_bound(lots, site, {}, &LotRow::site) - lots.begin());
  instance.lots = std::make_unique<LotTimes>(std::move(times));
  instance.stock.set_lots(instance.lots.get(), view(before, lots.size() * instance.goods));
}

void set_changing_needs(NativeInstance& instance, DoubleArray need_table,
                        DoubleArray change_table) {
  const auto needs = rows<NeedRow>(need_table, need_table.nbytes() / sizeof(NeedRow));
  const auto changes =
      rows<NeedChangeRow>(change_table, change_table.nbytes() / sizeof(NeedChangeRow));
  if (instance.needs_change() || !instance.timing.has_waits())
    throw nb::value_error("needs are set once, on an instance with waits");
  instance.need_changes.reserve(changes.size());  // so that what points into them stays valid
  instance.changing_needs.reserve(needs.size());
  for (const NeedRow& need : needs) {
    Demand& demand = instance.demands.at(size_t(need.site) * instance.goods + size_t(need.good));
    const size_t first = instance.need_changes.size();
    for (size_t i = first; i < first + size_t(need.changes); i++) {
      const auto [time, amount, gift, renews] = changes.at(i);
      instance.need_changes.push_back(
          {time, demand.loss.weighted_time(time), amount, gift, renews != 0});
    }
    demand.changing = &instance.changing_needs.emplace_back(
        ChangingNeed{need.demand, need.held, std::span(instance.need_changes).subspan(first)});
  }
}

// Constructs the instance in the memory that nanobind has set aside for it.
void construct_instance(NativeInstance* memory, std::vector<DoubleArray> travel_times,
                        IndexArray table_of_truck, DoubleArray site_table, DoubleArray good_table,
                        DoubleArray supply_table, IndexArray start, DoubleArray truck_table,
                        DoubleArray cargo, std::vector<double> shifts, double horizon,
                        double wall_horizon, double least_drop, const WaitTables* wait_tables) {
  const auto sites = rows<SiteRow>(site_table, site_table.nbytes() / sizeof(SiteRow));
  const auto goods = rows<GoodRow>(good_table, good_table.nbytes() / sizeof(GoodRow));
  const auto supplies = rows<SupplyRow>(supply_table, sites.size() * goods.size());
  const auto trucks = rows<TruckRow>(truck_table, start.size());
  const auto starts = indices(start, trucks.size(), sites.size());
  NativeInstance instance{};
  instance.sites = int(sites.size());
  instance.goods = int(goods.size());
  instance.stock = Inventory(instance.sites, instance.goods);
  instance.cargo = copied(view(cargo, trucks.size() * goods.size()));
  std::vector<double> handling_times;
  instance.horizon = horizon;
  instance.wall_horizon = wall_horizon;
  instance.least_drop = least_drop;
  for (const GoodRow& good : goods) instance.step_size.push_back({good.weight, good.volume});
  for (size_t site = 0; site < sites.size(); site++) {
    const auto [handling, urgency, urgent_from] = sites[site];
    bool stocks = false, lacks = false;
    handling_times.push_back(handling);
    for (size_t good = 0; good < goods.size(); good++) {
      const auto [stock, demand, unmet, deliverable] = supplies[site * goods.size() + good];
      const AreaLoss<double> loss{demand > 0 ? 1 / demand : 0, urgency - 1, urgent_from};
      instance.stock.deposit(int(site), int(good), stock, 0);
      instance.demands.push_back({loss, unmet, goods[good].worth, deliverable});
      stocks |= stock > 0;
      lacks |= unmet > 0;
    }
    if (stocks) instance.warehouses.push_back(int(site));
    if (lacks) instance.areas.push_back(int(site));
  }
  const auto driving = driving_times(travel_times, sites.size(), table_of_truck, trucks);
  instance.timing = TimingRule(
      driving, std::move(handling_times), {shifts.at(0), shifts.at(1), shifts.at(2), shifts.at(3)},
      wait_tables ? std::optional(waits_of(*wait_tables, horizon, driving)) : std::nullopt);
  for (size_t truck = 0; truck < trucks.size(); truck++) {
    const TruckRow& row = trucks[truck];
    instance.trucks.push_back({starts[truck], row.ready, {row.weight, row.volume}});
  }
  new (memory) NativeInstance(std::move(instance));
}

SearchResult search(const NativeInstance& instance, IndexArray truck, IndexArray site,
                    DoubleArray amount, double effort, double seconds, uint64_t seed, int threads,
                    bool refine, double call_price, RunControl& control, double thrift,
                    int candidates) {
  if (candidates < 1) throw nb::value_error("there must be a candidate");
  const VisitTable previous{copied(indices(truck, truck.size(), instance.trucks.size())),
                            copied(indices(site, truck.size(), instance.sites)),
                            copied(view(amount, truck.size() * instance.goods))};
  const nb::gil_scoped_release released;
  return (instance.goods == 1 ? one_good::search : many_goods::search)(
      instance, previous, {effort, seconds, seed, threads, refine, thrift, call_price, candidates},
      control);
}

bound::TimeGrid grid_of(double span, int steps) {
  if (!(span > 0 && steps > 0)) throw nb::value_error("the grid is empty");
  return {span, steps};
}

double flow_bound(const NativeInstance& instance, double span, int steps, int rounds,
                  double seconds, RunControl& control, double weight_share) {
  const nb::gil_scoped_release released;
  return bound::flow_bound(instance, grid_of(span, steps), weight_share,
                           {rounds, seconds, control});
}

double visit_bound(const NativeInstance& instance, double span, int steps, int rounds,
                   double seconds, RunControl& control, std::vector<double> earliest) {
  const nb::gil_scoped_release released;
  return bound::visit_bound(instance, grid_of(span, steps), earliest, {rounds, seconds, control});
}

void fill_ways(IndexArray source, IndexArray target, DoubleArray time, NumpyArray<double> times,
               NumpyArray<int32_t> toward, int threads) {
  const size_t sites = times.ndim() ? times.shape(0) : 0, roads = time.size();
  if (times.size() != sites * sites || toward.size() != sites * sites)
    throw nb::value_error("the tables are not square");
  const auto from = indices(source, roads, sites), to = indices(target, roads, sites);
  const nb::gil_scoped_release released;
  find_shortest_paths(int(sites), from, to, view(time, roads), times.data(), toward.data(),
                      threads);
}

// kernels/host_replay.py has checked the shapes and types of the timetable's arrays.
void replay_plan(std::vector<nb::ndarray<nb::ro, nb::c_contig, nb::device::cpu>> arrays,
                 NumpyArray<const float> times, NumpyArray<float> loss, NumpyArray<float> met,
                 NumpyArray<float> arrival, int threads) {
  const size_t count = loss.size();
  replay::Timetable table{{}, count ? times.size() / count : 0};
  for (int i = 0; i < replay::kFields; i++) {
    const auto& array = arrays.at(i);
    const size_t axes = array.ndim();
    table.fields[i] = {array.data(), axes ? array.shape(0) : 1, axes ? array.shape(axes - 1) : 1};
  }
  if (met.size() != count || arrival.size() != count * table.rows())
    throw nb::value_error("an array has the wrong size");
  const replay::Results results{loss.data(), met.data(), arrival.data(), nullptr};
  const nb::gil_scoped_release released;
  in_parallel(threads, threads, [&](int part) {
    replay::Replayer replayer;
    replayer.set_problem(table);
    const size_t end = count * (part + 1) / threads;
    for (size_t i = count * part / threads; i < end; i += replay::kBlock)
      replayer.run(times.data() + i * table.roads, std::min(replay::kBlock, end - i), results, i);
  });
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

  nb::exception<TooManyTrips>(module, "TooManyTrips");
  nb::class_<RunControl>(module, "RunControl")
      .def(nb::init<>())
      .def("stop", [](RunControl& control) { control.stop = true; })
      .def_prop_ro("progress", [](const RunControl& control) { return control.progress.load(); });
  nb::class_<WaitTables>(module, "WaitTables")
      .def(nb::init<std::vector<double>, std::vector<double>, DoubleArray,
                    std::vector<std::vector<int>>, std::vector<int>>(),
           "workday"_a, "available_until"_a, "hours"_a, "overnight_sites"_a,
           "overnight_of_truck"_a);
  nb::class_<NativeInstance>(module, "NativeInstance")
      .def("__init__", construct_instance, "travel_times"_a.noconvert(), "table_of_truck"_a,
           "sites"_a, "goods"_a, "supplies"_a, "start"_a, "trucks"_a, "cargo"_a, "shifts"_a,
           "horizon"_a, "wall_horizon"_a, "least_drop"_a, "waits"_a.none(), nb::keep_alive<1, 2>())
      .def("set_lots", set_lots)
      .def("set_changing_needs", set_changing_needs);
  nb::class_<VisitTable>(module, "VisitTable")
      .def_ro("truck", &VisitTable::truck)
      .def_ro("site", &VisitTable::site)
      .def_ro("amount", &VisitTable::amount)
      .def_ro("arrival", &VisitTable::arrival)
      .def_ro("departure", &VisitTable::departure);
  nb::class_<SearchResult>(module, "SearchResult")
      .def_ro("candidates", &SearchResult::candidates)
      .def_ro("start_loss", &SearchResult::start_loss)
      .def_ro("searched_loss", &SearchResult::searched_loss)
      .def_ro("refined_loss", &SearchResult::refined_loss)
      .def_ro("call_cost", &SearchResult::call_cost)
      .def_ro("proposals", &SearchResult::proposals)
      .def_ro("complete", &SearchResult::complete);
  module.def("search", search, "instance"_a, "truck"_a, "site"_a, "amount"_a, "effort"_a,
             "seconds"_a, "seed"_a, "threads"_a, "refine"_a, "call_price"_a, "control"_a,
             "thrift"_a = 0., "candidates"_a = 1);
  module.def("replay", replay_plan, "timetable"_a, "times"_a, "loss"_a.noconvert(),
             "met"_a.noconvert(), "arrival"_a.noconvert(), "threads"_a);
  module.def("flow_bound", flow_bound);
  module.def("visit_bound", visit_bound);
  module.def("fill_ways", fill_ways, "source"_a, "target"_a, "time"_a, "times"_a.noconvert(),
             "toward"_a.noconvert(), "threads"_a);
}
