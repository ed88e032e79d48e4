"""Find the unknown roads on which a plan's loss depends most, which are worth asking about."""

from typing import NotRequired, TypedDict

import numpy as np

from jaxpdel.dispatch.awaited import awaited_in
from jaxpdel.dispatch.spread_shares import MOST_FITTED, Suspects
from jaxpdel.dispatch.waits import has_waits, standstills
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.awaited_goods import MOST_ROUNDS
from jaxpdel.model.calendar import SLACK
from jaxpdel.model.doubt import Scenarios, cut_chances
from jaxpdel.model.instance import Instance
from jaxpdel.model.loss import loss_per_delay
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import roads_into
from jaxpdel.planners.scenario_replay import replay_under

MOST_LISTED = 10
MOST_RETIMED = 20  # roads, for each of which the whole plan is replayed
ROUNDING = 1e-6  # share of a replayed loss, which is a float32
DELAY = 0.1  # share of its estimate by which a road is supposed to be slower

# An unknown road as result.json lists it: its ends, its name if it has one, its mode unless that is
# "road", its estimate, the loss's derivative in its time, the loss that is added if it is a tenth
# slower than believed, its risk if it has one, and its share of the variance of a replayed loss.
SensitiveRoad = TypedDict(
    "SensitiveRoad",
    {
        "from": str,
        "to": str,
        "name": NotRequired[str],
        "mode": NotRequired[str],
        "estimate": float,
        "loss_per_time": float,
        "loss_if_a_tenth_slower": float,
        "risk": NotRequired[float],
        "share_of_spread": NotRequired[float],
    },
)


def _hand_overs(instance: Instance, stops: Stops) -> tuple[Ints, Ints]:
    """Pair each stop that loads another truck's goods with the unload that it depends on."""
    moment, source = awaited_in(instance, stops)
    loads, unloads = np.flatnonzero(stops.arrives & (source >= 0)), np.flatnonzero(stops.amount < 0)
    if not len(loads):
        return loads, loads
    row_of = {(stops.truck[row], stops.site[row], stops.arrival[row]): row for row in unloads}
    return loads, np.array([row_of[source[row], stops.site[row], moment[row]] for row in loads])


def _gradient(
    instance: Instance, stops: Stops, horizon: float, held: Bools, at_gate: Bools, *, slack: bool
) -> Floats:
    """Pass each leg's delay on, up to a row for which the truck is `held` or waits `at_gate`.

    A late unload also delays the trucks that wait for it, or without `slack` all that load it.
    """
    own = loss_per_delay(instance, stops, horizon)
    stretch = np.cumsum(stops.first | held | at_gate)
    ends = np.searchsorted(stretch, stretch, side="right")
    loads, unloads = _hand_overs(instance, stops)
    if slack:
        at_once = instance.calendar.worked(stops.arrival[unloads], stops.arrival[loads]) <= 0
        loads, unloads = loads[at_gate[loads] & at_once], unloads[at_gate[loads] & at_once]
    passed_on: np.ndarray = np.zeros(len(stops))
    for _ in range(MOST_ROUNDS):
        from_here = np.append((own + passed_on)[::-1].cumsum()[::-1], 0)
        later, before = from_here[:-1] - from_here[ends], passed_on
        passed_on = np.bincount(unloads, later[loads], len(stops))
        if np.allclose(before, passed_on):
            break
    later = later / instance.trucks.speed_factor[stops.truck]
    road = roads_into(instance, stops)
    driven = (road != NO_ROAD) & ~at_gate
    return np.bincount(road[driven], later[driven], len(instance.roads.time)).astype(float)


def road_gradient(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """Compute the derivative of the loss in each road's time.

    A slow leg delays the later stops of its truck, up to the next wait, which absorbs the delay.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: The moment at which the loss stops counting.

    Returns:
        `[R]` The loss that one more unit of time on each road adds.
    """
    held = waits_at_gate = np.zeros(len(stops), bool)
    if has_waits(instance, stops):
        calendar, (free, leaves, at_gate) = instance.calendar, standstills(instance, stops)
        held = calendar.worked(free, leaves) > SLACK * calendar.day
        waits_at_gate = calendar.worked(at_gate, stops.arrival) > SLACK * calendar.day
    return _gradient(instance, stops, horizon, held, waits_at_gate, slack=True)


def roads_in_doubt(instance: Instance, stops: Stops) -> Bools:
    """Mark the `[R]` roads of an `instance` that `stops` drive, and that may be slow or cut."""
    roads = instance.roads
    driven = np.isin(np.arange(len(roads.time)), roads_into(instance, stops))
    return (
        driven & roads.unknown & ((roads.doubt * roads.believed > 0) | (cut_chances(instance) > 0))
    )


def find_suspects(instance: Instance, stops: Stops, horizon: float) -> Suspects:
    """Pick the roads that would spread the loss most if no wait absorbed a delay.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: The moment at which the loss stops counting.

    Returns:
        The roads to fit the loss to.
    """
    roads, chance, never = instance.roads, cut_chances(instance), np.zeros(len(stops), bool)
    in_doubt = np.flatnonzero(roads_in_doubt(instance, stops))
    slope = _gradient(instance, stops, horizon, never, never, slack=False)
    # A cut is taken to delay a truck as much as a usual road of the plan takes.
    usual = roads.believed[in_doubt].sum() / max(len(in_doubt), 1)
    delay = np.hypot(roads.doubt * roads.believed, np.sqrt(chance) * usual)
    ranked = in_doubt[np.argsort(-abs(slope * delay)[in_doubt], kind="stable")]
    others = np.isin(np.arange(len(slope)), ranked[MOST_FITTED:])
    # Of the roads that are not driven, those at the plan's sites are the likeliest ways round.
    near = np.isin([roads.source, roads.target], stops.site).sum(axis=0)
    spare = np.setdiff1d(np.arange(len(slope)), ranked)
    both = np.append(ranked, spare[np.argsort(-(near * chance)[spare], kind="stable")])
    risky = both[chance[both] > 0] if chance[ranked].any() else both[:0]
    return Suspects(ranked[:MOST_FITTED], risky[:MOST_FITTED], slope * others)


def _added_by(
    instance: Instance, stops: Stops, horizon: float, roads: Ints, *, cut: bool = False
) -> Floats:
    """Replay the plan with each of some roads in turn a tenth slower, or `cut`."""
    times = instance.roads.believed
    changed = np.append(NO_ROAD, roads)[:, None] == np.arange(len(times))
    scenarios = Scenarios(times * (1 + DELAY * (changed & (not cut))), changed & cut)
    loss = np.asarray(replay_under(instance, stops, horizon, scenarios).loss, float)
    added = loss[1:] - loss[0]
    return np.where(added > ROUNDING * loss[0], added, 0)


def _variance_alone(
    instance: Instance, stops: Stops, horizon: float, roads: Ints, added: Floats
) -> Floats:
    """Guess the variance that each of some roads causes while all others are as believed."""
    chance = cut_chances(instance)[roads]
    variance = (instance.roads.doubt[roads] * added / DELAY) ** 2
    if chance.any():  # a sure cut does not vary, but the plan does not count on it
        variance += chance * _added_by(instance, stops, horizon, roads, cut=True) ** 2
    return variance


class _RoadName(TypedDict, total=False):
    name: str
    mode: str


def _name_of(instance: Instance, road: int) -> _RoadName:
    name, mode = instance.roads.name[road], instance.roads.mode[road]
    found: _RoadName = {"name": name} if name else {}
    if mode != "road":
        found["mode"] = mode
    return found


def roads_that_matter(
    instance: Instance, stops: Stops, horizon: float, shares: Floats | None = None
) -> list[SensitiveRoad]:
    """Rank the unknown roads by how much of the spread of the loss each one causes.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: The moment at which the loss stops counting.
        shares: `[R]` Each road's share of the variance in many scenarios. Without them, each road
            is judged by what it does alone when it is slower or cut.

    Returns:
        Up to ten roads, the most harmful first.
    """
    roads, name = instance.roads, instance.sites.name
    if not (roads.unknown.any() and roads_in_doubt(instance, stops).any()):
        return []
    if shares is None:
        listed = find_suspects(instance, stops, horizon).slow
    else:
        listed = np.argsort(-shares, kind="stable")[: min(np.sum(shares > 0), MOST_LISTED)]
    gradient, chance = road_gradient(instance, stops, horizon), cut_chances(instance)
    added = (gradient * DELAY * roads.believed)[listed]
    if has_waits(instance, stops):  # a delay may outlast a wait, or miss a gate
        listed = listed[:MOST_RETIMED]
        added = _added_by(instance, stops, horizon, listed)
    if shares is None:
        weight = _variance_alone(instance, stops, horizon, listed, added)
    else:
        weight = shares[listed]

    found = []
    for place in np.argsort(-weight, kind="stable")[: min(np.sum(weight > 0), MOST_LISTED)]:
        road = listed[place]
        entry: SensitiveRoad = {
            "from": name[roads.source[road]],
            "to": name[roads.target[road]],
            **_name_of(instance, road),
            "estimate": roads.estimate[road],
            "loss_per_time": gradient[road],
            "loss_if_a_tenth_slower": added[place],
        }
        if chance[road]:
            entry["risk"] = chance[road]
        if shares is not None:
            entry["share_of_spread"] = shares[road]
        found.append(entry)
    return found
