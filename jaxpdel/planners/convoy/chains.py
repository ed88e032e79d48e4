"""Find which trucks should feed which others through transfer sites."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Bools, Floats, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.planners.native_supplies import SuppliesAhead
from jaxpdel.planners.ways import FleetWays

Link = tuple[int, int]  # a group of trucks, and one that it feeds


class Stage(NamedTuple):
    """Trucks that are planned together, after those that feed them.

    Attributes:
        trucks: `[V]` Whether each truck belongs to the stage.
        beyond: For each hub that they feed, `[N]` the areas that its goods are for.
        leaves_them: Whether they leave those areas to later stages even where they could get there.
    """

    trucks: Bools
    beyond: dict[int, Bools]
    leaves_them: bool = False


class _Groups(NamedTuple):
    """The K sets of trucks that have one profile and can reach the same sites."""

    trucks: Bools  # [K, V]
    reach: Bools  # [K, N]
    capacity: Floats  # [K]: the mean


def _groups(instance: Instance, ways: FleetWays, *, by_size: bool) -> _Groups:
    trucks, keys = instance.trucks, []
    sizes = np.round(np.log2(trucks.capacity) / 2) * by_size
    for truck, site in enumerate(trucks.site.tolist()):
        reach = np.isfinite(ways.of(truck).time[site])
        keys.append((ways.profile[truck], sizes[truck], reach.tobytes()))
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    members = np.arange(len(numbers))[:, None] == [numbers[key] for key in keys]
    reach = np.array([np.frombuffer(key[2], bool) for key in numbers])
    return _Groups(members, reach, members @ trucks.capacity / members.sum(axis=1))


def times_from_hubs(instance: Instance, ways: FleetWays) -> Floats:
    """Find the least driving time from each transfer site to each site, through any others.

    Args:
        instance: The operation.
        ways: The quickest ways of its fleet.

    Returns:
        `[N, N]` The times, which are infinite in the rows of the other sites.
    """
    hubs, times = np.flatnonzero(instance.sites.transfer), np.full(ways.least_time.shape, np.inf)
    own = ways.least_time[hubs]
    for number, via in enumerate(hubs):  # the Floyd-Warshall algorithm
        own = np.minimum(own, own[:, [via]] + own[[number]])
    times[hubs] = own
    return times


def _links_between(linked: Bools, first: Bools, last: Bools) -> list[Link]:
    """List the links on the shortest chains from some groups to others, by breadth-first search."""
    layers, seen = [first], first
    while not (layers[-1] & last).any():
        layers.append(linked[layers[-1]].any(axis=0) & ~seen)
        if not layers[-1].any():
            return []
        seen = seen | layers[-1]
    links: list[Link] = []
    fed = layers.pop() & last
    for layer in reversed(layers):
        feeds = linked & layer[:, None] & fed
        links += [(feeder, taker) for feeder, taker in np.argwhere(feeds).tolist()]
        fed = feeds.sum(axis=1) > 0
    return links


def _depths(links: set[Link], count: int) -> list[int] | None:
    """Number the groups so that each comes after its feeders, unless the links make a cycle."""
    feeders = {taker: [a for a, b in links if b == taker] for taker in range(count)}
    depth = [0] * count
    try:
        for group in TopologicalSorter(feeders).static_order():
            depth[group] = max((depth[feeder] + 1 for feeder in feeders[group]), default=0)
    except CycleError:
        return None
    return depth


def _by_groups(able: Bools, weight: Floats) -> Iterator[tuple[Bools, Bools, float]]:
    """Gather the places that the same groups can serve, with their weight of goods."""
    for groups in np.unique(able[:, weight > 0], axis=1).T:
        places = (groups == able.T).all(axis=1) & (weight > 0)
        yield groups, places, weight[places].sum()


def _stages(
    instance: Instance, ways: FleetWays, ahead: SuppliesAhead, *, big_first: bool, small_last: bool
) -> list[Stage]:
    groups, weight = _groups(instance, ways, by_size=small_last), instance.goods.weight
    size, shared = groups.capacity[:, None], groups.reach & instance.sites.transfer
    linked = (shared @ shared.T) & ~np.eye(len(size), dtype=bool)
    fetches, serves = groups.reach, groups.reach
    if big_first:
        fetches = fetches & (size == (fetches * size).max(axis=0))
    if small_last:
        serves = serves & (size == np.where(serves, size, np.inf).min(axis=0))
    on_board = groups.trucks @ (by_good(instance.trucks.cargo) @ weight)
    sources = _by_groups(
        np.hstack([fetches, np.eye(len(size), dtype=bool)]),
        np.append(ahead.stock @ weight, on_board),
    )
    pairs = product(sources, list(_by_groups(serves, ahead.unmet @ weight)))

    # The most goods go first, and no group may come to feed its own feeders.
    beyond: dict[Link, Bools] = {}
    for (first, _, _), (last, areas, _) in sorted(pairs, key=lambda x: -min(x[0][2], x[1][2])):
        links = _links_between(linked, first, last)
        if _depths({*beyond, *links}, len(size)) is not None:
            beyond |= {link: areas | beyond.get(link, False) for link in links}

    depth, onward = np.array(_depths(set(beyond), len(size))), times_from_hubs(instance, ways)
    stages = [
        Stage(groups.trucks[depth == d].any(axis=0), {}, small_last) for d in range(depth.max() + 1)
    ]
    for (feeder, taker), areas in beyond.items():
        hubs, own = np.flatnonzero(shared[feeder] & shared[taker]), stages[depth[feeder]].beyond
        nearest = hubs[onward[hubs].argmin(axis=0)]
        for hub in np.unique(nearest[areas]).tolist():
            own[hub] = own.get(hub, False) | (areas & (nearest == hub))
    return stages


def chains_to_try(instance: Instance, ways: FleetWays, ahead: SuppliesAhead) -> list[list[Stage]]:
    """List ways to divide a fleet into stages.

    In the first, goods change trucks only where no truck can take them all the way. In the second,
    only the largest trucks fetch stock. In the third, moreover, only the smallest serve the areas.

    Args:
        instance: The operation at the moment of planning.
        ways: The quickest ways of its fleet.
        ahead: What its sites hold and need.

    Returns:
        Those of the three that differ. One with a single stage hands nothing over.
    """
    found: dict[str, list[Stage]] = {}
    for big_first, small_last in (False, False), (True, False), (True, True):
        stages = _stages(instance, ways, ahead, big_first=big_first, small_last=small_last)
        key = [
            (
                stage.trucks.tobytes(),
                [(hub, areas.tobytes()) for hub, areas in stage.beyond.items()],
            )
            for stage in stages
        ]
        found.setdefault(repr(key), stages)
    return list(found.values())
