"""Give an instance roads."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jaxpdel.io.parsing.columns import Columns
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import SITES
from jaxpdel.io.tables.instances import InstanceSource, read_source
from jaxpdel.maps.chains import as_links
from jaxpdel.maps.labels_and_shapes import name_of, shape_of
from jaxpdel.maps.network import Graph, Links, Map, reach
from jaxpdel.maps.profile import completed
from jaxpdel.maps.snapping import LEAST_KM, Snapped, snap
from jaxpdel.maps.thinning import thinned
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.globe import directions, flattened, km_between
from jaxpdel.model.instance import Floats, Instance, Roads, Sites, extended
from jaxpdel.model.plane import neighbours
from jaxpdel.model.pytrees import JUNCTION, NO_ROAD
from jaxpdel.model.words import some

DETOUR = 1.3
OFF_ROAD_SPEED = 10.0
MOST_STRETCH = 1.25  # neighbours get a road of their own if the way round is longer than this
FAR_KM = 1.0
MOST_PLACES = SITES.most_rows


class Joined(NamedTuple):
    instance: Instance  # with any junctions after its own sites
    km: Floats  # of each road


def _junctions(sites: Sites, places: Floats) -> Sites:
    taken = {name.casefold() for name in sites.name}
    names = islice((name for n in count(1) if (name := f"junction {n}") not in taken), len(places))
    lon, lat = places.T
    return extended(sites, tuple(names), kind=JUNCTION, urgency=1, lat=lat, lon=lon)


def _with(instance: Instance, links: Links, **outlines: np.ndarray) -> Joined:
    times = links.hours * SECONDS["hours"] / SECONDS[instance.calendar.unit or "hours"]
    estimate = np.array([float(f"{time:.4g}") for time in np.maximum(times, 1e-6)])
    roads = Roads(
        links.a, links.b, np.nan * estimate, estimate, links.oneway, estimate > 0, **outlines
    )
    return Joined(replace(instance, roads=roads), links.km.round(3))


def from_coordinates(instance: Instance, speed: float, detour: float) -> Joined:
    where = directions(instance.sites.lat, instance.sites.lon)
    (a, b), kept = neighbours(flattened(where))
    km = np.maximum(km_between(where[a], where[b]) * detour, LEAST_KM)
    links = Links(a, b, km < 0, km, km / speed, 0 * a)
    kept |= dijkstra(Graph(links[kept], len(where)).matrix)[a, b] > MOST_STRETCH * links.hours
    return _with(instance, links[kept])


def _far_sites(path: Path, sites: Sites, away: Floats, corners: Floats) -> list[str]:
    places = np.column_stack([sites.lon, sites.lat])
    far = away > FAR_KM
    outside = far & ((places < corners[0]) | (places > corners[1])).any(axis=1)
    if outside.all():
        (west, south), (east, north) = corners
        raise InputError(
            f"{path}: shows another region (latitudes {south:.2f} to {north:.2f}, longitudes "
            f"{west:.2f} to {east:.2f}); its nearest road is {away.min():,.0f} km from any site"
        )
    kinds = {
        "outside the map's roads": outside,
        "far from any road that is joined to the rest": far & ~outside,
    }
    notes = []
    for what, which in kinds.items():
        if named := [f"{sites.name[s]} ({away[s]:,.1f} km)" for s in np.flatnonzero(which)]:
            notes.append(
                f"{path}: {what}, and joined to the nearest one by a straight line: "
                f"{', '.join(named)}"
            )
    return notes


def _on_the_map(
    path: Path, whole: Map, sites: Sites, speed: float, detour: float
) -> tuple[Snapped, list[str]]:
    """The sites on the roads that are joined to the rest, and warnings of those that fit badly."""
    leaves, enters = reach(whole.links, len(whole.points))
    if not leaves.any():
        raise InputError(f"{path}: has no road that a truck can drive there and back")
    joined = replace(whole, links=whole.links[leaves[whole.links.b] | enters[whole.links.a]])
    snapped = snap(joined, np.column_stack([sites.lon, sites.lat]), speed, detour)
    mapped = whole.points[np.append(whole.links.a, whole.links.b)]
    notes = _far_sites(path, sites, snapped.km, np.array([mapped.min(axis=0), mapped.max(axis=0)]))
    if stuck := [sites.name[site] for site in np.flatnonzero(snapped.line)]:
        notes.append(
            f"{path}: one-way roads lead only to, or only from, {some(stuck)}; a straight line "
            "stands in for the other way"
        )
    return snapped, notes


def from_map(instance: Instance, path: Path, whole: Map, speed: float, detour: float) -> Joined:
    (roads, point, *_), notes = _on_the_map(path, whole, instance.sites, speed, detour)
    chains, left_out = thinned(roads.links, point, MOST_PLACES)
    for note in notes + left_out:
        warnings.warn(note, InputWarning, stacklevel=4)
    links = as_links(roads.links, chains)
    junctions, site = np.setdiff1d([links.a, links.b], point), np.zeros(len(roads.points), int)
    site[np.append(point, junctions)] = np.arange(len(point) + len(junctions))
    links = replace(links, a=site[links.a], b=site[links.b])
    order = np.lexsort((links.b, links.a))
    name = np.array([name_of(roads, chains[road]) for road in order], object)
    shape = np.array([shape_of(roads, chains[road]) for road in order], object)
    sites = _junctions(instance.sites, roads.points[junctions].round(6))
    return _with(replace(instance, sites=sites), links[order], name=name, shape=shape)


def _require_coordinates(instance: Instance, table: Columns | None) -> None:
    """Refuse sites without coordinates: by row if there is a table of sites, and else by name."""
    sites = instance.sites
    if sites.located:
        return
    unplaced = np.isnan(sites.lat + sites.lon)
    if table is None:
        names = some([sites.name[site] for site in np.flatnonzero(unplaced)])
        raise InputError(
            f"{instance.name}: roads need every site's lat and lon, which {names} lack"
        )
    if unplaced.all():
        raise InputError(f"{table.table.label}: roads need the columns lat and lon, filled in")
    table.refuse_all(unplaced, "lat", "is empty, but roads need every site's coordinates")
    table.raise_mistakes()


def build_roads(
    source: InstanceSource,
    *,
    speed: float | None = None,
    map: str | os.PathLike[str] | None = None,
    detour: float = DETOUR,
    profile: Mapping[str, float] | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> Joined:
    instance = source.instance
    _require_coordinates(instance, source.tables.get("sites"))
    if len(instance.sites.name) < 2 or (instance.trucks.road != NO_ROAD).any():
        raise InputError(
            f"{instance.name}: new roads need two sites or more, and no truck on its way"
        )
    if not 1 <= detour < np.inf:
        raise InputError(f"option detour: must be at least 1, not {detour!r}")
    if (speed is None and map is None) or not (speed is None or 0 < speed < np.inf):
        raise InputError("roads need a speed above 0, in km/h, or a map")
    if map is None:
        if profile is not None:
            raise InputError("option profile: needs map=FILE")
        return from_coordinates(instance, speed or OFF_ROAD_SPEED, detour)
    from jaxpdel.maps.extract import read_map  # only a map needs osmium

    path = Path(map).expanduser()
    whole = read_map(path, completed(profile), progress)
    return from_map(instance, path, whole, speed or OFF_ROAD_SPEED, detour)


def roads(
    sites: Instance | str | os.PathLike[str],
    *,
    speed: float | None = None,
    map: str | os.PathLike[str] | None = None,
    detour: float = DETOUR,
    profile: Mapping[str, float] | None = None,
) -> Instance:
    """An instance, or a folder that needs no table of roads, with new roads between its sites.

    Without a `map` they are great circles, `detour` times as long, driven at `speed` km/h. With an
    OpenStreetMap extract, that holds only from a site to its road; `profile` overrides the speeds.

    >>> bool(roads("chichi", speed=30).roads.unknown.all())
    True
    """
    if not isinstance(sites, Instance):
        sites = read_source(sites, without_roads=True).instance
    source = InstanceSource.without_tables(sites, ReadOptions())
    return build_roads(source, speed=speed, map=map, detour=detour, profile=profile).instance
