"""Word the warnings about sites that trucks cannot reach on the roads that were built."""

import numpy as np

from jaxpdel.maps.extending import find_groups
from jaxpdel.model.arrays import Bools, Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import JUNCTION
from jaxpdel.model.trucks import GROSS_WEIGHT
from jaxpdel.model.words import some


def truck_weights(instance: Instance) -> Floats:
    """List the gross weights of the vehicles of mode road, or the default if there are none yet."""
    weights = np.unique(instance.trucks.gross_weight[instance.trucks.mode == "road"])
    return weights if len(weights) else np.array([GROSS_WEIGHT])


def _names(instance: Instance, sites: Bools) -> list[str]:
    return [instance.sites.name[site] for site in np.flatnonzero(sites)]


def _largest_group(instance: Instance, sites: Bools, roads: Bools | bool) -> Bools:
    """Select the most of these sites that these roads join."""
    group = find_groups(instance, roads)
    size = np.bincount(group, sites)[group] * sites
    return sites & (group == group[size.argmax()])


def unjoined_notes(instance: Instance, own: int) -> list[str]:
    """Name those of the first `own` sites that no road joins to the largest group."""
    sites = np.arange(len(instance.sites.name)) < own
    main = _largest_group(instance, sites, True)
    if not (others := _names(instance, sites & ~main)):
        return []
    return [
        f"cut off from {some(_names(instance, main), 3)}, since no road on the map is open to "
        f"trucks all the way: {', '.join(others)}; if you know a way, add it to the table of roads"
    ]


def closure_notes(instance: Instance, in_areas: Bools) -> list[str]:
    """Name the sites that are cut off because the roads `in_areas` are closed."""
    is_open = instance.roads.open
    before = _largest_group(instance, instance.sites.kind != JUNCTION, is_open | in_areas)
    main = _largest_group(instance, before, is_open)
    if not (others := _names(instance, before & ~main)):
        return []
    return [
        f"the closed areas leave no open road from {some(_names(instance, main), 3)} to: "
        f"{', '.join(others)}"
    ]


def weight_notes(instance: Instance) -> list[str]:
    """Name the sites that the heaviest trucks cannot reach, each with the most that gets there."""
    roads, heaviest, named = instance.roads, truck_weights(instance).max(), []
    main = _largest_group(instance, instance.sites.kind != JUNCTION, roads.open)
    for limit in np.unique(roads.max_weight[roads.max_weight < heaviest]):
        still = _largest_group(instance, main, roads.open & (roads.max_weight > limit))
        named += [f"{name} ({limit:g} t)" for name in _names(instance, main & ~still)]
        main = still
    if not named:
        return []
    return [
        f"limits of weight leave trucks of {heaviest:g} t no way from "
        f"{some(_names(instance, main), 3)} to: {', '.join(named)}"
    ]
