// This says what each kernel takes and gives. kernels/bridge.py arranges the operands.
#include "handlers.h"

#include <cmath>

#include "../replay/replayer.h"
#include "fresh_pages.h"
#include "spreading.h"

namespace jaxpdel::kernels {
namespace {

namespace ffi = xla::ffi;
using F32 = ffi::Buffer<ffi::F32>;
using S32 = ffi::Buffer<ffi::S32>;
using FloatResult = ffi::Result<F32>;
using IntResult = ffi::Result<S32>;

// After the problem come a population, the times of any scenarios, and a derivative's tangent or
// cotangents.
class ChromosomeBatch : public GroupedOperands {
 public:
  const int scenarios;
  const int64_t members = first_length(kSites);
  const ProblemSizes sizes{last_length(kKind), last_length(kTime), last_length(kStart),
                           last_length(kSites)};
  const int64_t slots = int64_t(sizes.trucks) * sizes.slots;
  const int64_t losses = std::max(scenarios, 1);  // of one member

  ChromosomeBatch(ffi::RemainingArgs operands, ffi::Span<const int64_t> result, int scenarios)
      : GroupedOperands(operands, result), scenarios(scenarios) {}

  std::unique_ptr<Scorer> new_workspace() const {
    return std::unique_ptr<Scorer>(chosen_factory().new_scorer(sizes));
  }
  int64_t work() const { return groups * members * slots * (1 + scenarios / kScenarioBlock); }

  Chromosome chromosome(int64_t group, int64_t member) const {
    return {find<int32_t>(kSites, group) + member * slots,
            find<int32_t>(kActions, group) + member * slots};
  }
  ScenarioTimes times(int64_t group) const {
    return {scenarios, find<float>(kTimes, group), find<float>(kSoonest, group)};
  }
  const float* direction(int64_t group, int which = 0) const {
    return find<float>((scenarios ? kSoonest + 1 : kTimes) + which, group);
  }

 private:
  enum { kSites = kProblemFields, kActions, kTimes, kSoonest };
};

// After the problem come the power, and one list of deliveries for each group.
class DeliveryBatch : public GroupedOperands {
 public:
  using GroupedOperands::GroupedOperands;
  const int length = last_length(kSite);

  std::unique_ptr<DeliveryScorer> new_workspace() const {
    return std::unique_ptr<DeliveryScorer>(
        chosen_factory().new_delivery_scorer(last_length(kKind), length));
  }
  float power(int64_t group) const { return *find<float>(kPower, group); }
  Deliveries deliveries(int64_t group, bool scheduled) const {
    return {find<int32_t>(kSite, group), find<float>(kArrival, group), find<float>(kAmount, group),
            scheduled};
  }

 private:
  enum { kPower = kProblemFields, kSite, kArrival, kAmount };
};

// A timetable takes the problem's place, and after it come the times of the scenarios.
class ReplayBatch : public GroupedOperands {
 public:
  const int scenarios = first_length(kTimes);
  const size_t roads = last_length(kTimes), rows = first_length(replay::kRoad);

  ReplayBatch(ffi::RemainingArgs operands, ffi::Span<const int64_t> result)
      : GroupedOperands(operands, result, replay::kHorizon, replay::kFields) {}

  auto new_workspace() const { return std::make_unique<replay::Replayer>(); }
  replay::Timetable problem(int64_t group) const {
    replay::Timetable table{{}, roads};
    for (int i = 0; i < replay::kFields; i++)
      table.fields[i] = {find<char>(i, group), size_t(first_length(i)), size_t(last_length(i))};
    return table;
  }
  const float* times(int64_t group, int64_t scenario) const {
    return find<float>(kTimes, group) + scenario * roads;
  }

 private:
  enum { kTimes = replay::kFields };
};

// Calls `write_result(batch, scorer, group, item, missions)` for each chromosome, once the scorer
// has read it. The items count through all groups.
template <class Writer>
ffi::Future for_each_chromosome(ffi::ThreadPool pool, const ChromosomeBatch& all,
                                Writer write_result) {
  auto run = [=](const ChromosomeBatch& batch, Scorer& scorer, int64_t group, int64_t member) {
    const int missions = scorer.read(batch.chromosome(group, member));
    write_result(batch, scorer, group, group * batch.members + member, missions);
  };
  return spread(pool, all, all.members, all.work(), run);
}

// Returns the data of one of the results that a caller may leave out, or else null.
template <class Buffer>
auto* optional(ffi::RemainingRets results, size_t i) {
  return i < results.size() ? (*results.get<Buffer>(i))->typed_data() : nullptr;
}

// Writes each chromosome's schedule.
ffi::Future decode(ffi::ThreadPool pool, ffi::RemainingArgs operands, IntResult sites,
                   FloatResult arrival, FloatResult amount) {
  const Schedule all{sites->typed_data(), arrival->typed_data(), amount->typed_data()};
  for (void* array : std::initializer_list<void*>{all.sites, all.arrival, all.amount})
    prefer_huge_pages(array, sites->size_bytes());
  return for_each_chromosome(
      pool, {operands, sites->dimensions(), 0},
      [all](const ChromosomeBatch& batch, Scorer& scorer, int64_t, int64_t item, int) {
        const int64_t first = item * batch.slots;
        scorer.write({all.sites + first, all.arrival + first, all.amount + first});
      });
}

// Scores each chromosome, in each scenario if there are any. Two more results, if there are any,
// take the repaired genes.
ffi::Future assess(ffi::ThreadPool pool, ffi::RemainingArgs operands, int32_t scenarios,
                   bool discover, FloatResult loss, IntResult missions, FloatResult discovery,
                   ffi::RemainingRets genes) {
  auto write_result = [=, losses = loss->typed_data(), counts = missions->typed_data(),
                       found = discovery->typed_data(), sites = optional<S32>(genes, 0),
                       actions = optional<S32>(genes, 1)](const ChromosomeBatch& batch,
                                                          Scorer& scorer, int64_t group,
                                                          int64_t item, int count) {
    if (sites) scorer.write_repaired(sites + item * batch.slots, actions + item * batch.slots);
    float* const own = losses + item * batch.losses;
    if (scenarios)
      scorer.scenario_losses(batch.times(group), own);
    else
      *own = scorer.loss();
    for (int i = 0; i < batch.losses; i++)
      if (std::isnan(own[i])) own[i] = INFINITY;  // amounts near float32's end can overflow
    counts[item] = count;
    found[item] = discover ? scorer.discovery() : 0;
  };
  return for_each_chromosome(pool, {operands, loss->dimensions(), scenarios}, write_result);
}

// Takes a tangent of the road times, and gives those of the loss and of the discovery.
ffi::Future push_forward(ffi::ThreadPool pool, ffi::RemainingArgs operands, int32_t scenarios,
                         bool discover, FloatResult loss, FloatResult discovery) {
  auto write_result = [=, losses = loss->typed_data(), found = discovery->typed_data()](
                          const ChromosomeBatch& batch, Scorer& scorer, int64_t group, int64_t item,
                          int) {
    if (scenarios) {
      scorer.push_forward(batch.times(group), batch.direction(group), losses + item * scenarios);
      found[item] = 0;
    } else {
      const ScoreSlopes change = scorer.push_forward(batch.direction(group), discover);
      losses[item] = change.loss, found[item] = change.discovery;
    }
  };
  return for_each_chromosome(pool, {operands, loss->dimensions(), scenarios}, write_result);
}

// Takes cotangents of the loss and of the discovery, and gives that of the road times as `parts`
// partial sums. Each part has its own members, so that no sum depends on the threads.
ffi::Future pull_back(ffi::ThreadPool pool, ffi::RemainingArgs operands, int32_t scenarios,
                      bool discover, int32_t parts, FloatResult partial_sums) {
  const ChromosomeBatch all{operands, partial_sums->dimensions(), scenarios};
  const int64_t size = partial_sums->element_count() / std::max<int64_t>(all.groups * parts, 1);
  auto run = [=, data = partial_sums->typed_data()](const ChromosomeBatch& batch, Scorer& scorer,
                                                    int64_t group, int64_t part) {
    float* const sums = data + (group * parts + part) * size;
    std::fill_n(sums, size, 0);
    const int64_t end = batch.members * (part + 1) / parts;
    for (int64_t member = batch.members * part / parts; member < end; member++) {
      const float* const of_loss = batch.direction(group) + member * batch.losses;
      const float of_discovery = discover ? batch.direction(group, 1)[member] : 0;
      // A minimum, or a row of a Jacobian, asks for few of the members.
      if (!of_discovery && std::count(of_loss, of_loss + batch.losses, 0) == batch.losses) continue;
      scorer.read(batch.chromosome(group, member));
      if (scenarios)
        scorer.pull_back(batch.times(group), of_loss, sums);
      else
        scorer.pull_back({*of_loss, of_discovery}, sums);
    }
  };
  return spread(pool, all, parts, all.work(), run);
}

// Gives the loss of each list of deliveries. Two more results, if there are any, take its slopes in
// the arrivals and in the amounts.
ffi::Future delivery_loss(ffi::ThreadPool pool, ffi::RemainingArgs operands, bool scheduled,
                          FloatResult loss, ffi::RemainingRets slopes) {
  const DeliveryBatch all{operands, loss->dimensions()};
  auto run = [scheduled, losses = loss->typed_data(), arrival = optional<F32>(slopes, 0),
              amount = optional<F32>(slopes, 1)](const DeliveryBatch& batch, DeliveryScorer& scorer,
                                                 int64_t group, int64_t) {
    const Deliveries list = batch.deliveries(group, scheduled);
    const int64_t first = group * batch.length;
    losses[group] = arrival ? scorer.loss_and_slopes(list, batch.power(group),
                                                     {arrival + first, amount + first})
                            : scorer.loss(list, batch.power(group));
  };
  return spread(pool, all, 1, all.groups * all.length, run);
}

// Replays each timetable in each scenario. One more result, if there is one, takes the slopes.
ffi::Future replay_plans(ffi::ThreadPool pool, ffi::RemainingArgs operands, FloatResult loss,
                         FloatResult met, FloatResult arrival, ffi::RemainingRets slopes) {
  const ReplayBatch all{operands, loss->dimensions()};
  const replay::Results results{loss->typed_data(), met->typed_data(), arrival->typed_data(),
                                optional<F32>(slopes, 0)};
  prefer_huge_pages(results.arrival, arrival->size_bytes());
  auto run = [results](const ReplayBatch& batch, replay::Replayer& replayer, int64_t group,
                       int64_t block) {
    const int64_t first = block * replay::kBlock;
    replayer.run(batch.times(group, first),
                 std::min<size_t>(replay::kBlock, batch.scenarios - first), results,
                 group * batch.scenarios + first);
  };
  const int64_t blocks = (all.scenarios + replay::kBlock - 1) / replay::kBlock;
  return spread(pool, all, blocks, all.groups * blocks * all.rows, run);
}

auto common_binding() { return ffi::Ffi::Bind().Ctx<ffi::ThreadPool>().RemainingArgs(); }
auto scoring_binding() {
  return common_binding().Attr<int32_t>("scenarios").Attr<bool>("discover");
}

XLA_FFI_DEFINE_HANDLER(kDecode, decode, common_binding().Ret<S32>().Ret<F32>().Ret<F32>());
XLA_FFI_DEFINE_HANDLER(kAssess, assess,
                       scoring_binding().Ret<F32>().Ret<S32>().Ret<F32>().RemainingRets());
XLA_FFI_DEFINE_HANDLER(kPushForward, push_forward, scoring_binding().Ret<F32>().Ret<F32>());
XLA_FFI_DEFINE_HANDLER(kPullBack, pull_back, scoring_binding().Attr<int32_t>("parts").Ret<F32>());
XLA_FFI_DEFINE_HANDLER(kDeliveryLoss, delivery_loss,
                       common_binding().Attr<bool>("scheduled").Ret<F32>().RemainingRets());
XLA_FFI_DEFINE_HANDLER(kReplay, replay_plans,
                       common_binding().Ret<F32>().Ret<F32>().Ret<F32>().RemainingRets());

}  // namespace

std::map<std::string, void*> handlers() {
  return {{"jaxpdel_decode", reinterpret_cast<void*>(kDecode)},
          {"jaxpdel_assess", reinterpret_cast<void*>(kAssess)},
          {"jaxpdel_push_forward", reinterpret_cast<void*>(kPushForward)},
          {"jaxpdel_pull_back", reinterpret_cast<void*>(kPullBack)},
          {"jaxpdel_delivery_loss", reinterpret_cast<void*>(kDeliveryLoss)},
          {"jaxpdel_replay", reinterpret_cast<void*>(kReplay)}};
}

}  // namespace jaxpdel::kernels
