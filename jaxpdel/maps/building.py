"""Give an instance roads."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jaxpdel.files.headers import SITES
from jaxpdel.files.instances import read_source
from jaxpdel.maps.chains import as_links
from jaxpdel.maps.network import Graph, Links, reach
from jaxpdel.maps.outlines import name_of, shape_of
from jaxpdel.maps.profile import completed
from jaxpdel.maps.snapping import LEAST_KM, snap
from jaxpdel.maps.thinning import thinned
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.globe import directions, flattened, km_between
from jaxpdel.model.instance import Floats, Instance, Roads, Sites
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
    given = {"kind": JUNCTION, "urgency": 1, "lon": places[:, 0], "lat": places[:, 1]}
    columns = {}
    for name in (column.name for column in fields(sites) if column.name != "name"):
        own = getattr(sites, name)
        columns[name] = np.concatenate(
            [own, np.full((len(places), *own.shape[1:]), given.get(name, 0), own.dtype)]
        )
    return Sites((*sites.name, *names), **columns)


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
    return [
        f"{path}: {what}, and joined to the nearest one by a straight line: "
        f"{some(named, len(named))}"
        for what, which in (
            ("outside the map's roads", outside),
            ("far from any road that is joined to the rest", far & ~outside),
        )
        if (
            named := [
                f"{sites.name[site]} ({away[site]:,.1f} km)" for site in np.flatnonzero(which)
            ]
        )
    ]


def from_map(
    instance: Instance,
    path: Path,
    profile: Mapping[str, float],
    speed: float,
    detour: float,
    progress: Callable[[float], None],
) -> Joined:
    from jaxpdel.maps.extract import read_map

    sites, whole = instance.sites, read_map(path, profile, progress)
    leaves, enters = reach(whole.links, len(whole.points))
    if not leaves.any():
        raise InputError(f"{path}: has no road that a truck can drive there and back")
    joined = leaves[whole.links.b] | enters[whole.links.a]
    places = np.column_stack([sites.lon, sites.lat])
    roads, point, away, line = snap(
        replace(whole, links=whole.links[joined]), places, speed, detour
    )
    mapped = whole.points[np.append(whole.links.a, whole.links.b)]
    notes = _far_sites(path, sites, away, np.array([mapped.min(axis=0), mapped.max(axis=0)]))
    if stuck := [sites.name[site] for site in np.flatnonzero(line)]:
        notes.append(
            f"{path}: one-way roads lead only to, or only from, {some(stuck)}; a straight line "
            "stands in for the other way"
        )
    chains, left_out = thinned(roads.links, point, MOST_PLACES)
    for note in notes + left_out:
        warnings.warn(note, InputWarning, stacklevel=4)
    links = as_links(roads.links, chains)
    junctions, site = np.setdiff1d([links.a, links.b], point), np.zeros(len(roads.points), int)
    site[np.append(point, junctions)] = np.arange(len(point) + len(junctions))
    links = replace(links, a=site[links.a], b=site[links.b])
    order = np.lexsort((links.b, links.a))
    name, shape = (
        np.array([of(roads, chains[road]) for road in order], object) for of in (name_of, shape_of)
    )
    instance = replace(instance, sites=_junctions(sites, roads.points[junctions].round(6)))
    return _with(instance, links[order], name=name, shape=shape)


def join_sites(
    instance: Instance,
    *,
    speed: float | None = None,
    map: str | os.PathLike[str] | None = None,
    detour: float = DETOUR,
    profile: Mapping[str, float] | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> Joined:
    sites = instance.sites
    if not sites.located:
        unplaced = [sites.name[s] for s in np.flatnonzero(np.isnan(sites.lat + sites.lon))]
        raise InputError(
            f"{instance.name}: roads need every site's lat and lon, which {some(unplaced)} lack"
        )
    if len(sites.name) < 2 or (instance.trucks.road != NO_ROAD).any():
        raise InputError(
            f"{instance.name}: new roads need two sites or more, and no truck on its way"
        )
    if not 1 <= detour < np.inf:
        raise InputError(f"option detour: must be at least 1, not {detour!r}")
    if (speed is None and map is None) or not (speed is None or 0 < speed < np.inf):
        raise InputError("roads need a speed above 0, in km/h, or a map")
    if map is not None:
        return from_map(
            instance,
            Path(map).expanduser(),
            completed(profile),
            speed or OFF_ROAD_SPEED,
            detour,
            progress,
        )
    if profile is not None:
        raise InputError("option profile: needs map=FILE")
    return from_coordinates(instance, speed or OFF_ROAD_SPEED, detour)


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
    instance = (
        sites if isinstance(sites, Instance) else read_source(sites, without_roads=True).instance
    )
    return join_sites(instance, speed=speed, map=map, detour=detour, profile=profile).instance
