// This differentiates the loss and the discovery in the problem's own road times.
#pragma once

#include "delivery_loss.h"
#include "unloading.h"

namespace jaxpdel::kernels::INSTRUCTIONS {

// This finds the slopes in each stop's arrival. A road delays all later stops of a truck that
// drives it, so its slope is the sum of theirs.
class NominalSlopes {
 public:
  explicit NominalSlopes(const RouteLanes& routes)
      : routes_(routes),
        loss_(routes.sizes.sites, int(routes.most_cells)),
        amount_at_(routes.most_cells),
        stops_(routes.most_cells),
        end_(routes.sizes.trucks),
        site_(routes.most_cells),
        road_(routes.most_cells),
        arrival_(routes.most_cells),
        amount_(routes.most_cells),
        of_loss_(routes.most_cells),
        of_discovery_(routes.most_cells),
        unused_(routes.most_cells),
        first_(routes.sizes.roads) {}

  void set_problem(const Problem& problem) {
    loss_.set_problem(problem);
    horizon_ = problem.horizon;
    unknown_ = reinterpret_cast<const uint8_t*>(problem.unknown), unknown_count_ = 0;
    for (int road = 0; road < routes_.sizes.roads; road++) unknown_count_ += unknown_[road] != 0;
  }

  void compute(const DeliveryList& deliveries, bool discover) {
    list_stops(deliveries);
    loss_.compute<true>({site_, arrival_, amount_}, count_, 3, {of_loss_, unused_});
    of_discovery_.fill(count_, 0);
    if (discover && unknown_count_ > 0) set_discovery_slopes();
  }

  ScoreSlopes push_forward(const float* tangent) const {
    double loss = 0, discovery = 0;
    for (int truck = 0, i = 0; truck < routes_.sizes.trucks; truck++)
      for (float delay = 0; i < end_[truck]; i++) {
        if (road_[i] != kNoRoad) delay += tangent[road_[i]];
        loss += of_loss_[i] * delay, discovery += of_discovery_[i] * delay;
      }
    return {float(loss), float(discovery)};
  }

  void pull_back(ScoreSlopes cotangent, float* sums) const {
    for (int truck = 0, begin = 0; truck < routes_.sizes.trucks; begin = end_[truck++]) {
      float later = 0;
      for (int i = end_[truck] - 1; i > begin; i--) {  // no road leads to the first stop
        later += cotangent.loss * of_loss_[i] + cotangent.discovery * of_discovery_[i];
        sums[road_[i]] += later;
      }
    }
  }

 private:
  // This is when a road is first driven, and by how many trucks at once.
  struct FirstDrive {
    float time;
    int trucks;
  };

  // Lists each truck's first stop, and its others up to the horizon. The order breaks ties in time.
  void list_stops(const DeliveryList& deliveries) {
    amount_at_.fill(routes_.cells(), 0);
    for (int i = 0; i < deliveries.count; i++)
      amount_at_[deliveries.cell[i]] += deliveries.amount[i];
    int count = 0;
    for (int truck = 0; truck < routes_.sizes.trucks; end_[truck++] = count) {
      const int first = routes_.cell_of(truck), last = routes_.first_cell[truck / kLanes + 1];
      stops_[count++] = first;
      for (int cell = first + kLanes; cell < last; cell += kLanes) {
        stops_[count] = cell;
        count += (routes_.road[cell] != kNoRoad) & (routes_.arrival[cell] <= horizon_);
      }
    }
    count_ = count;
    for (int i = 0; i < count; i++) {
      const int cell = stops_[i];
      road_[i] = routes_.road[cell], arrival_[i] = routes_.arrival[cell];
      amount_[i] = amount_at_[cell];
      site_[i] = routes_.site[cell] | -int(!(amount_at_[cell] > 0));  // or else kPadding
    }
  }

  // Trucks that are the first on a road at one instant share its slope equally, as in JAX.
  void set_discovery_slopes() {
    auto for_each_drive = [&](auto visit) {
      for (int i = 0; i < count_; i++)
        if (road_[i] != kNoRoad && unknown_[road_[i]] && arrival_[i] < horizon_)
          visit(first_[road_[i]], i);
    };
    for_each_drive([](FirstDrive& first, int) { first = {kInfinity, 0}; });
    for_each_drive(
        [&](FirstDrive& first, int i) { first.time = minimum(arrival_[i], first.time); });
    for_each_drive([&](FirstDrive& first, int i) { first.trucks += arrival_[i] == first.time; });
    const float span = maximum(horizon_, 1e-20f);
    for_each_drive([&](FirstDrive& first, int i) {
      if (arrival_[i] == first.time)
        of_discovery_[i] = -expf(-first.time / span) / span / unknown_count_ / first.trucks;
    });
  }

  const RouteLanes& routes_;
  DeliveryLoss loss_;
  float horizon_ = 0;
  const uint8_t* unknown_ = nullptr;  // by road
  int unknown_count_ = 0, count_ = 0;
  AlignedBuffer<float> amount_at_;      // by cell
  AlignedBuffer<int32_t> stops_, end_;  // the cells that are listed; by truck, the end of its own
  AlignedBuffer<int32_t> site_, road_;  // these and the following by stop
  AlignedBuffer<float> arrival_, amount_, of_loss_, of_discovery_, unused_;
  AlignedBuffer<FirstDrive> first_;  // by road
};

}  // namespace jaxpdel::kernels::INSTRUCTIONS
