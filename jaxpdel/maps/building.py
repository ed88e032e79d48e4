"""Give an instance roads, either straight lines between its sites or the roads of a map."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import SITES
from jaxpdel.io.tables.instances import InstanceSource, read_source
from jaxpdel.io.tables.roads import no_roads
from jaxpdel.maps.chains import contract_chains
from jaxpdel.maps.defaults import DETOUR
from jaxpdel.maps.extending import choose_additions, find_groups
from jaxpdel.maps.labels_and_shapes import road_name, road_shape, unheeded_tags
from jaxpdel.maps.network import LinkGraph, Links, RoadMap
from jaxpdel.maps.parts import NO_LINK, ON_THE_ROAD_KM, SAME_PLACE_KM, Entrances, find_entrances
from jaxpdel.maps.profile import complete_profile
from jaxpdel.maps.snapping import LEAST_KM, snap_sites
from jaxpdel.maps.thinning import thin_network
from jaxpdel.model.arrays import Bools, Floats, append_rows
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.globe import directions, directions_of, flattened, km_between
from jaxpdel.model.instance import Instance
from jaxpdel.model.plane import neighbours
from jaxpdel.model.pytrees import JUNCTION, NO_ROAD
from jaxpdel.model.roads import Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.words import some

OFF_ROAD_SPEED = 10.0
MOST_STRETCH = 1.25  # neighbours get a road of their own if the way round is longer than this
FAR_KM = 1.0
MOST_PLACES = SITES.most_rows


class BuiltRoads(NamedTuple):
    """An instance with new roads.

    Attributes:
        instance: The instance, with any new junctions after its own sites, and the new roads after
            those that it keeps.
        km: The length of each new road.
    """

    instance: Instance
    km: Floats


class _Network(NamedTuple):
    """Roads for all sites, as if they had none. New junctions are numbered after the sites."""

    roads: Roads
    km: Floats
    junctions: Floats  # longitude and latitude
    unheeded: np.ndarray  # each road's tags that are not taken into account
    notes: list[str]


def _add_junctions(sites: Sites, places: Floats) -> Sites:
    taken = {name.casefold() for name in sites.name}
    candidates = (f"junction {number}" for number in count(1))
    names = islice((name for name in candidates if name not in taken), len(places))
    lon, lat = places.T
    return append_rows(sites, tuple(names), kind=JUNCTION, urgency=1, lat=lat, lon=lon)


def _as_network(instance: Instance, links: Links) -> _Network:
    times = links.hours * SECONDS["hours"] / SECONDS[instance.calendar.unit or "hours"]
    estimate = np.array([float(f"{time:.4g}") for time in np.maximum(times, 1e-6)])
    roads = Roads(links.a, links.b, np.nan * estimate, estimate, links.oneway, estimate > 0)
    return _Network(roads, links.km.round(3), np.zeros((0, 2)), np.full(len(links), ""), [])


def _roads_from_coordinates(instance: Instance, speed: float, detour: float) -> _Network:
    """Join neighbouring sites: the Gabriel graph, and the Delaunay sides that save a long way."""
    where = directions(instance.sites.lat, instance.sites.lon)
    # Of the sides of the Delaunay triangles, those of the Gabriel graph are always kept.
    (a, b), kept = neighbours(flattened(where))
    km = np.maximum(km_between(where[a], where[b]) * detour, LEAST_KM)
    links = Links.straight(a, b, km, speed)
    way_round = dijkstra(LinkGraph(links[kept], len(where)).matrix)[a, b]
    kept |= way_round > MOST_STRETCH * links.hours
    return _as_network(instance, links[kept])


def _outside_the_map(path: Path, whole: RoadMap, places: Floats, away: Floats) -> Bools:
    mapped = whole.points[np.append(whole.links.a, whole.links.b)]
    (west, south), (east, north) = corners = mapped.min(axis=0), mapped.max(axis=0)
    outside = (away > FAR_KM) & ((places < corners[0]) | (places > corners[1])).any(axis=1)
    if outside.all():
        raise InputError(
            f"{path}: shows another region (latitudes {south:.2f} to {north:.2f}, longitudes "
            f"{west:.2f} to {east:.2f}); its nearest road is {away.min():,.0f} km from any site"
        )
    return outside


def _straight_line_notes(
    sites: Sites, entrances: Entrances, outside: Bools, new: Bools
) -> list[str]:
    """Name the new sites whose straight line to the roads is long, or passes a nearer road."""
    away, far = entrances.km, entrances.km > FAR_KM
    passing = away > np.maximum(entrances.nearest_km + SAME_PLACE_KM, ON_THE_ROAD_KM)
    kinds = {
        "outside the map's roads": outside,
        "far from any road that is joined to the rest": far & ~outside,
        "beside a road that is closed to trucks or not joined to the rest": passing & ~far,
    }
    notes = []
    for what, which in kinds.items():
        chosen = np.flatnonzero(which & new & (entrances.link != NO_LINK))
        if named := [f"{sites.name[site]} ({away[site]:,.1f} km)" for site in chosen]:
            notes.append(
                f"{what}, and joined to the nearest open one by a straight line: {', '.join(named)}"
            )
    return notes


def _roads_from_map(
    instance: Instance, path: Path, whole: RoadMap, speed: float, detour: float
) -> _Network:
    sites = instance.sites
    places = np.column_stack([sites.lon, sites.lat])
    entrances = find_entrances(whole, directions_of(places))
    if entrances is None:
        raise InputError(f"{path}: has no road that a truck can drive there and back")
    new = ~np.isin(np.arange(len(places)), [instance.roads.source, instance.roads.target])
    outside = _outside_the_map(path, whole, places, entrances.nearest_km)
    notes = _straight_line_notes(sites, entrances, outside, new)
    roads, point, stand_in_km = snap_sites(whole, places, entrances, speed, detour)
    if stuck := [sites.name[site] for site in np.flatnonzero(stand_in_km * new)]:
        notes.append(
            f"one-way roads lead only to, or only from, {some(stuck)}; a straight line stands in "
            "for the other way"
        )
    chains, left_out = thin_network(roads.links, point, MOST_PLACES)
    links = contract_chains(roads.links, chains)
    junctions = np.setdiff1d([links.a, links.b], point)
    site = np.zeros(len(roads.points), int)  # the site that each point of the map becomes
    site[np.append(point, junctions)] = np.arange(len(point) + len(junctions))
    links = replace(links, a=site[links.a], b=site[links.b])
    order = np.lexsort((links.b, links.a))
    name, shape, unheeded = (
        np.array([describe(roads, chains[road]) for road in order], object)
        for describe in (road_name, road_shape, unheeded_tags)
    )
    network = _as_network(instance, links[order])
    return network._replace(
        roads=replace(network.roads, name=name, shape=shape),
        junctions=roads.points[junctions].round(6),
        unheeded=unheeded,
        notes=[f"{path}: {note}" for note in notes] + left_out,
    )


def _add_roads(instance: Instance, network: _Network, added: Bools) -> BuiltRoads:
    """Append some of a network's roads to an instance, with the junctions that they need."""
    own, new = len(instance.sites.name), network.roads
    places = np.union1d(np.arange(own), [new.source[added], new.target[added]])
    source, target = np.searchsorted(places, [new.source, new.target])
    new = replace(new, source=source, target=target, km=network.km)
    columns = {
        column.name: np.append(
            getattr(instance.roads, column.name), getattr(new, column.name)[added]
        )
        for column in fields(Roads)
    }
    sites = _add_junctions(instance.sites, network.junctions[places[own:] - own])
    return BuiltRoads(replace(instance, sites=sites, roads=Roads(**columns)), network.km[added])


def _cut_off_notes(instance: Instance, own: int) -> list[str]:
    """Name the sites that no road joins to the largest group, among the first `own` sites."""
    group, names = find_groups(instance)[:own], np.array(instance.sites.name[:own], object)
    main = group == group[np.bincount(group)[group].argmax()]
    if main.all():
        return []
    return [
        f"cut off from {some(list(names[main]), 3)}, since no road on the map is open to trucks "
        f"all the way: {', '.join(names[~main])}; if you know a way, add it to the table of roads"
    ]


def _extend(instance: Instance, network: _Network) -> tuple[BuiltRoads, list[str]]:
    """Add what is new in a network to an instance, and word the warnings about that."""
    own, kept = len(instance.sites.name), len(instance.roads.source)
    added, notes = choose_additions(instance, network.roads, own + len(network.junctions))
    built = _add_roads(instance, network, added)
    notes += _cut_off_notes(built.instance, own)
    if limited := [
        f"{built.instance.road_name(kept + road)} has {tags}"
        for road, tags in enumerate(network.unheeded[added])
        if tags
    ]:
        notes.append(
            "plans do not heed limits of weight or size, or a duration that cannot be read; close "
            f"or correct the roads that do not suit your trucks: {', '.join(limited)}"
        )
    if not kept and not added.any():  # a table of roads needs a row
        lines = _roads_from_coordinates(instance, OFF_ROAD_SPEED, DETOUR)
        lines.roads.open[:] = False
        built = _add_roads(instance, lines, ~lines.roads.open)
        notes.append("no two sites are joined, so the table of roads has only closed lines")
    return built, network.notes + notes


def _require_coordinates(instance: Instance, table: ColumnReader | None) -> None:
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
    fresh: bool = False,
    progress: Callable[[float], None] = lambda done: None,
) -> BuiltRoads:
    """Build roads as `roads` does, and also give their lengths.

    Args:
        source: The instance. If it has tables, a site without coordinates is named by its row.
        speed: The speed on straight lines in km/h, as for `roads`.
        map: The OpenStreetMap extract, if there is one.
        detour: The factor by which a straight line is lengthened, as for `roads`.
        profile: The user's own speeds on the map, as for `roads`.
        fresh: Whether to drop the roads that the instance has, as for `roads`.
        progress: Is called with the rough share of the map that has been read, from 0 to 1.

    Returns:
        The instance with its new roads, and their lengths.

    Raises:
        InputError: If the sites, the options or the map cannot be used.
    """
    instance = source.instance
    _require_coordinates(instance, source.tables.get("sites"))
    if len(instance.sites.name) < 2:
        raise InputError(f"{instance.name}: new roads need two sites or more")
    if fresh:
        if (instance.trucks.road != NO_ROAD).any() or instance.trucks.elapsed.any():
            raise InputError(f"{instance.name}: fresh roads need a fleet with no truck on its way")
        instance = replace(instance, roads=no_roads())
    if not 1 <= detour < np.inf:
        raise InputError(f"option detour: must be at least 1, not {detour!r}")
    if (speed is None and map is None) or not (speed is None or 0 < speed < np.inf):
        raise InputError("roads need a speed above 0, in km/h, or a map")
    if map is None:
        if profile is not None:
            raise InputError("option profile: needs map=FILE")
        network = _roads_from_coordinates(instance, speed or OFF_ROAD_SPEED, detour)
    else:
        from jaxpdel.maps.extract import read_map  # only a map needs osmium

        path = Path(map).expanduser()
        whole = read_map(path, complete_profile(profile), progress)
        network = _roads_from_map(instance, path, whole, speed or OFF_ROAD_SPEED, detour)
    built, notes = _extend(instance, network)
    if not find_groups(instance).any():
        notes = [
            f"{instance.name}: its roads join all sites already, so they are kept and none is "
            "added; the option fresh replaces them, and drops their closures and measured times"
        ]
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)
    return built


def roads(
    sites: Instance | str | os.PathLike[str],
    *,
    speed: float | None = None,
    map: str | os.PathLike[str] | None = None,
    detour: float = DETOUR,
    profile: Mapping[str, float] | None = None,
    fresh: bool = False,
) -> Instance:
    """Build roads between sites from their coordinates, or from an OpenStreetMap extract.

    Without a map, neighbouring sites are joined by straight lines. With one, the roads are the
    quickest ways between all sites, and a detour round each of them. Roads that the instance has
    are kept as they are, and only sites that they do not join get new ones. An `InputWarning` names
    any site that is cut off or lies far from the map's roads, and any limit of weight or size.

    Args:
        sites: An instance, or a folder or workbook that needs only a table of sites. Every site
            must have coordinates.
        speed: The speed on straight lines, in km/h. Without a map, all roads are such lines and it
            must be given. With a map, it applies between a site and its nearest road.
        map: An OpenStreetMap extract: `.osm.pbf`, `.osm`, `.osm.gz` or `.osm.bz2`.
        detour: How many times as long as the great circle a straight line is taken to be. It is at
            least 1.
        profile: Speeds in km/h that override the usual ones on a map, by class of road ("track") or
            by a tag ("surface:mud"). A speed of 0 leaves such roads out, and "maxspeed" is the
            share of a posted limit that is driven.
        fresh: Whether to drop the instance's roads, with their closures and measured times, and
            build all anew.

    Returns:
        The instance with the new roads, and with any junctions after its own sites. Each new road
        has an estimate, in the instance's unit of time or else in hours, and no real time.

    Raises:
        InputError: If a site has no coordinates, there is only one site, an option is out of range,
            the map cannot be read or shows another region, or `fresh` would drop a truck's road.

    Example:
        >>> bool(roads("chichi", speed=30, fresh=True).roads.unknown.all())
        True
    """
    if not isinstance(sites, Instance):
        sites = read_source(sites, roads_optional=True, without_roads=fresh).instance
    source = InstanceSource.without_tables(sites, ReadOptions())
    built = build_roads(source, speed=speed, map=map, detour=detour, profile=profile, fresh=fresh)
    return built.instance
