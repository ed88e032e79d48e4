"""Choose the flights between the sites at which aircraft can land."""

import numpy as np

from jaxpdel.maps.network import Links
from jaxpdel.maps.snapping import LEAST_KM
from jaxpdel.model.errors import InputError
from jaxpdel.model.globe import directions, flattened, km_between
from jaxpdel.model.instance import Instance
from jaxpdel.model.plane import neighbours
from jaxpdel.model.words import some


def check_flights(instance: Instance, speed: float) -> None:
    """Refuse flights that cannot be built.

    Args:
        instance: The sites.
        speed: The aircraft's speed in km/h.

    Raises:
        InputError: If the speed is not above 0, or aircraft can land at fewer than two sites, or
            one of those has no coordinates.
    """
    sites = instance.sites
    name = np.array(sites.name, object)
    if isinstance(speed, bool) or not 0 < speed < np.inf:
        raise InputError(f"option flights: must be a speed above 0, in km/h, not {speed!r}")
    if sites.landing.sum() < 2:
        found = f"only {name[sites.landing][0]} has" if sites.landing.any() else "none has"
        raise InputError(
            f"{instance.name}: flights need two sites or more with yes in the column landing, but "
            f"{found} that"
        )
    if unplaced := list(name[sites.landing & np.isnan(sites.lat + sites.lon)]):
        raise InputError(
            f"{instance.name}: flights need the lat and lon of each landing site; give them for "
            f"{some(unplaced)}"
        )


def new_flights(instance: Instance, speed: float, most_roads: int) -> tuple[Links, list[str]]:
    """Join each two landing sites that no row of mode air joins yet, along the great circle.

    Args:
        instance: The sites and roads, which `check_flights` has accepted.
        speed: The aircraft's speed in km/h.
        most_roads: The limit on the rows of the table of roads. If not all flights fit, those
            between neighbours are kept, which connect all landing sites, and then the shortest.

    Returns:
        The flights as links between sites, and a warning if any were left out.

    Raises:
        InputError: If not even the flights between neighbours fit.
    """
    sites, roads = instance.sites, instance.roads
    landing = np.flatnonzero(sites.landing)
    where = directions(sites.lat[landing], sites.lon[landing])
    flown, air = np.zeros((len(sites.name),) * 2, bool), roads.mode == "air"
    flown[roads.source[air], roads.target[air]] = True
    a, b = np.nonzero(np.triu(~(flown | flown.T)[np.ix_(landing, landing)], 1))
    km = np.maximum(km_between(where[a], where[b]), LEAST_KM)
    flights = Links.straight(landing[a], landing[b], km, speed)
    room = most_roads - len(roads.source)
    if len(flights) <= room:
        return flights, []
    sides, in_gabriel_graph = neighbours(flattened(where))
    near = np.zeros((len(landing),) * 2, bool)
    near[sides[0][in_gabriel_graph], sides[1][in_gabriel_graph]] = True
    needed = (near | near.T)[a, b]
    if needed.sum() > room:
        raise InputError(
            f"{instance.name}: flights between {len(landing):,} landing sites do not fit within "
            f"the limit of {most_roads:,} roads"
        )
    return flights[np.sort(np.lexsort((km, ~needed))[:room])], [
        f"to stay within {most_roads:,} roads, {len(flights) - room:,} long flights are left out; "
        "aircraft fly those by way of other landing sites"
    ]
