"""Give an instance roads, either straight lines between its sites or the roads of a map."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import SITES
from jaxpdel.io.tables.instances import InstanceSource, read_source
from jaxpdel.maps.chains import contract_chains
from jaxpdel.maps.defaults import DETOUR
from jaxpdel.maps.labels_and_shapes import road_name, road_shape
from jaxpdel.maps.network import LinkGraph, Links, RoadMap, reach_main_component
from jaxpdel.maps.profile import complete_profile
from jaxpdel.maps.snapping import LEAST_KM, SnappedSites, snap_sites
from jaxpdel.maps.thinning import thin_network
from jaxpdel.model.arrays import Floats, append_rows
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.globe import directions, flattened, km_between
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
        instance: The instance, with any new junctions after its own sites.
        km: The length of each road, `[R]`.
    """

    instance: Instance
    km: Floats


def _add_junctions(sites: Sites, places: Floats) -> Sites:
    taken = {name.casefold() for name in sites.name}
    candidates = (f"junction {number}" for number in count(1))
    names = islice((name for name in candidates if name not in taken), len(places))
    lon, lat = places.T
    return append_rows(sites, tuple(names), kind=JUNCTION, urgency=1, lat=lat, lon=lon)


def _with_roads(instance: Instance, links: Links, **labels: np.ndarray) -> BuiltRoads:
    times = links.hours * SECONDS["hours"] / SECONDS[instance.calendar.unit or "hours"]
    estimate = np.array([float(f"{time:.4g}") for time in np.maximum(times, 1e-6)])
    roads = Roads(
        links.a, links.b, np.nan * estimate, estimate, links.oneway, estimate > 0, **labels
    )
    return BuiltRoads(replace(instance, roads=roads), links.km.round(3))


def _roads_from_coordinates(instance: Instance, speed: float, detour: float) -> BuiltRoads:
    """Join neighbouring sites: the Gabriel graph, and the Delaunay sides that save a long way."""
    where = directions(instance.sites.lat, instance.sites.lon)
    # Of the sides of the Delaunay triangles, those of the Gabriel graph are always kept.
    (a, b), kept = neighbours(flattened(where))
    km = np.maximum(km_between(where[a], where[b]) * detour, LEAST_KM)
    links = Links.straight(a, b, km, speed)
    way_round = dijkstra(LinkGraph(links[kept], len(where)).matrix)[a, b]
    kept |= way_round > MOST_STRETCH * links.hours
    return _with_roads(instance, links[kept])


def _far_site_notes(path: Path, sites: Sites, away: Floats, corners: Floats) -> list[str]:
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


def _snap_to_main_component(
    path: Path, whole: RoadMap, sites: Sites, speed: float, detour: float
) -> tuple[SnappedSites, list[str]]:
    """Put the sites on the roads that are joined to the rest, and warn of those that fit badly."""
    to_main, from_main = reach_main_component(whole.links, len(whole.points))
    if not to_main.any():
        raise InputError(f"{path}: has no road that a truck can drive there and back")
    connected = replace(whole, links=whole.links[to_main[whole.links.b] | from_main[whole.links.a]])
    snapped = snap_sites(connected, np.column_stack([sites.lon, sites.lat]), speed, detour)
    mapped = whole.points[np.append(whole.links.a, whole.links.b)]
    notes = _far_site_notes(
        path, sites, snapped.km, np.array([mapped.min(axis=0), mapped.max(axis=0)])
    )
    if stuck := [sites.name[site] for site in np.flatnonzero(snapped.stand_in_km)]:
        notes.append(
            f"{path}: one-way roads lead only to, or only from, {some(stuck)}; a straight line "
            "stands in for the other way"
        )
    return snapped, notes


def _roads_from_map(
    instance: Instance, path: Path, whole: RoadMap, speed: float, detour: float
) -> BuiltRoads:
    snapped, notes = _snap_to_main_component(path, whole, instance.sites, speed, detour)
    roads, point = snapped.map, snapped.point
    chains, left_out = thin_network(roads.links, point, MOST_PLACES)
    for note in notes + left_out:
        warnings.warn(note, InputWarning, stacklevel=4)
    links = contract_chains(roads.links, chains)
    junctions = np.setdiff1d([links.a, links.b], point)
    site = np.zeros(len(roads.points), int)  # the site that each point of the map becomes
    site[np.append(point, junctions)] = np.arange(len(point) + len(junctions))
    links = replace(links, a=site[links.a], b=site[links.b])
    order = np.lexsort((links.b, links.a))
    name = np.array([road_name(roads, chains[road]) for road in order], object)
    shape = np.array([road_shape(roads, chains[road]) for road in order], object)
    sites = _add_junctions(instance.sites, roads.points[junctions].round(6))
    return _with_roads(replace(instance, sites=sites), links[order], name=name, shape=shape)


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
    progress: Callable[[float], None] = lambda done: None,
) -> BuiltRoads:
    """Build roads as `roads` does, and also give their lengths.

    Args:
        source: The instance. If it has tables, a site without coordinates is named by its row.
        speed: The speed on straight lines in km/h, as for `roads`.
        map: The OpenStreetMap extract, if there is one.
        detour: The factor by which a straight line is lengthened, as for `roads`.
        profile: The user's own speeds on the map, as for `roads`.
        progress: Is called with the rough share of the map that has been read, from 0 to 1.

    Returns:
        The instance with its new roads, and their lengths.

    Raises:
        InputError: If the sites, the options or the map cannot be used.
    """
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
        return _roads_from_coordinates(instance, speed or OFF_ROAD_SPEED, detour)
    from jaxpdel.maps.extract import read_map  # only a map needs osmium

    path = Path(map).expanduser()
    whole = read_map(path, complete_profile(profile), progress)
    return _roads_from_map(instance, path, whole, speed or OFF_ROAD_SPEED, detour)


def roads(
    sites: Instance | str | os.PathLike[str],
    *,
    speed: float | None = None,
    map: str | os.PathLike[str] | None = None,
    detour: float = DETOUR,
    profile: Mapping[str, float] | None = None,
) -> Instance:
    """Build roads between sites from their coordinates, or from an OpenStreetMap extract.

    Without a map, neighbouring sites are joined by straight lines. With one, the roads are the
    quickest ways between all sites, and a detour round each of them. An `InputWarning` names any
    site that lies far from the map's roads.

    Args:
        sites: An instance, or a folder or workbook that needs only a table of sites. Every site
            must have coordinates, and any existing roads are replaced.
        speed: The speed on straight lines, in km/h. Without a map, all roads are such lines and it
            must be given. With a map, it applies between a site and its nearest road.
        map: An OpenStreetMap extract: `.osm.pbf`, `.osm`, `.osm.gz` or `.osm.bz2`.
        detour: How many times as long as the great circle a straight line is taken to be. It is at
            least 1.
        profile: Speeds in km/h that override the usual ones on a map, by class of road ("track") or
            by surface ("surface:mud"). A speed of 0 leaves such roads out, and "maxspeed" is the
            share of a posted limit that is driven.

    Returns:
        The instance with the new roads, and with any junctions after its own sites. Each road has
        an estimate, in the instance's unit of time or else in hours, and no real time.

    Raises:
        InputError: If a site has no coordinates, there is only one site, a truck is on a road, an
            option is out of range, or the map cannot be read or shows another region.

    Example:
        >>> bool(roads("chichi", speed=30).roads.unknown.all())
        True
    """
    if not isinstance(sites, Instance):
        sites = read_source(sites, without_roads=True).instance
    source = InstanceSource.without_tables(sites, ReadOptions())
    return build_roads(source, speed=speed, map=map, detour=detour, profile=profile).instance
