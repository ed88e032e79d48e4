"""Give an instance roads from coordinates or a map, add flights, and close roads in areas."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import ROADS
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.maps.cut_off import closure_notes, unjoined_notes, weight_notes
from jaxpdel.maps.defaults import DETOUR
from jaxpdel.maps.extending import choose_additions, find_groups
from jaxpdel.maps.flights import check_flights, new_flights
from jaxpdel.maps.labels_and_shapes import (
    name_apart,
)
from jaxpdel.maps.new_roads import (
    Network,
    as_network,
    on_rows,
    roads_from_coordinates,
    roads_from_map,
)
from jaxpdel.maps.profile import complete_profile
from jaxpdel.maps.sources import read_for_roads
from jaxpdel.model.arrays import Bools, Floats, Ints, Texts, append_rows
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import JUNCTION, NO_ROAD
from jaxpdel.model.roads import Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.words import counted, some

if TYPE_CHECKING:
    from jaxpdel.maps.closed_areas import ClosedAreas

OFF_ROAD_SPEED = 10.0
MOST_ROADS = ROADS.most_rows
MOST_NAMED_CLOSURES = 20


class BuiltRoads(NamedTuple):
    """An instance with new roads.

    Attributes:
        instance: The instance, with any new junctions after its own sites, and the new roads after
            those that it keeps.
        kept: The row of the old table for each road that it keeps.
        closed: Those of the kept roads that were open, and enter a closed area.
    """

    instance: Instance
    kept: Ints
    closed: Ints

    @property
    def closures(self) -> str:
        """A sentence that names the roads in `closed`."""
        names = [self.instance.road_name(road) for road in self.closed]
        return f"closed {counted(len(names), 'road')}: {some(names, MOST_NAMED_CLOSURES)}"


def _add_junctions(sites: Sites, places: Floats) -> Sites:
    taken = {name.casefold() for name in sites.name}
    candidates = (f"junction {number}" for number in count(1))
    names = islice((name for name in candidates if name not in taken), len(places))
    lon, lat = places.T
    return append_rows(sites, tuple(names), kind=JUNCTION, urgency=1, lat=lat, lon=lon)


def _add_roads(instance: Instance, network: Network, added: Bools) -> Instance:
    """Append some of a network's roads to an instance, with the junctions that they need."""
    own, new = len(instance.sites.name), network.roads
    places = np.union1d(np.arange(own), [new.source[added], new.target[added]])
    source, target = np.searchsorted(places, [new.source, new.target])
    new = replace(new, source=source, target=target)
    if len(doubts := np.unique(instance.roads.doubt)) == 1:  # as the table `settings` gives it
        new = replace(new, doubt=doubts[0])
    columns = {
        column.name: np.append(
            getattr(instance.roads, column.name), getattr(new, column.name)[added]
        )
        for column in fields(Roads)
    }
    sites = _add_junctions(instance.sites, network.junctions[places[own:] - own])
    roads = Roads(**columns)
    roads = replace(roads, name=name_apart(roads, len(instance.roads.source)))
    return replace(instance, sites=sites, roads=roads)


def _tag_notes(extended: Instance, kept: int, tags: Texts, warning: str) -> list[str]:
    named = [f"{extended.road_name(kept + new)} has {own}" for new, own in enumerate(tags) if own]
    return [f"{warning}: {', '.join(named)}"] if named else []


def _extend(
    instance: Instance, network: Network, in_areas: Bools, *, from_map: bool
) -> tuple[Instance, list[str]]:
    """Add what is new in a network to an instance, and word the warnings about that."""
    own, kept = len(instance.sites.name), len(instance.roads.source)
    places = own + len(network.junctions)
    added, notes = choose_additions(instance, network.roads, places, in_areas, ways_round=from_map)
    if not (added.any() or find_groups(instance).any()):
        return instance, []
    extended = _add_roads(instance, network, added)
    notes += unjoined_notes(extended, own)
    if np.isfinite(network.roads.max_weight[added]).any():
        notes += weight_notes(extended)
    warning = (
        "plans do not heed limits of axle load or size, or a duration that cannot be read; close "
        "or correct the roads that do not suit your trucks"
    )
    notes += _tag_notes(extended, kept, network.unheeded[added], warning)
    warning = (
        "a limit of weight that is not understood admits only light vehicles; correct these roads' "
        "max_weight"
    )
    notes += _tag_notes(extended, kept, network.unread[added], warning)
    by_road = instance.roads.mode == "road"
    roadless = on_rows(instance, ~by_road) & ~on_rows(instance, by_road)
    if by_road.any() and roadless.any() and not from_map:
        names = some([instance.sites.name[site] for site in np.flatnonzero(roadless)])
        notes.append(
            f"new roads lead to sites that had only links of other modes: {names}; close any that "
            "trucks cannot drive"
        )
    return extended, network.notes + notes


def _closed_lines(instance: Instance) -> Instance:
    """Give sites that nothing joins closed lines, since a table of roads needs a row."""
    lines = roads_from_coordinates(instance, OFF_ROAD_SPEED, DETOUR)
    lines.roads.open[:] = False
    return _add_roads(instance, lines, ~lines.roads.open)


def _add_flights(instance: Instance, speed: float) -> tuple[Instance, list[str]]:
    links, notes = new_flights(instance, speed, MOST_ROADS)
    network = as_network(instance, links)
    flights = replace(network.roads, mode=np.full(len(links), "air", object))
    return _add_roads(instance, network._replace(roads=flights), flights.open), notes


def _without_modes(instance: Instance, modes: list[str]) -> tuple[Instance, Ints]:
    """Drop the roads of some modes, and give the rows of those that remain."""
    if (instance.trucks.road != NO_ROAD).any() or instance.trucks.elapsed.any():
        raise InputError(f"{instance.name}: fresh roads need a fleet with no truck on its way")
    kept = np.flatnonzero([mode not in modes for mode in instance.roads.mode])
    roads = Roads(*(getattr(instance.roads, column.name)[kept] for column in fields(Roads)))
    return replace(instance, roads=roads), kept


def _area_notes(instance: Instance, areas: "ClosedAreas", old: Bools) -> list[str]:
    """Warn of what the areas cut off, or that they close nothing. `old` is for the kept roads."""
    in_areas = np.append(old, ~instance.roads.open[len(old) :])
    if in_areas.any():
        return closure_notes(instance, in_areas)
    return [
        f"{areas.path}: no road enters these areas; check that they lie in this region, and that "
        "each point has its longitude first"
    ]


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
    flights: float | None = None,
    closed_areas: str | os.PathLike[str] | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> BuiltRoads:
    """Build roads as `roads` does, and also tell what became of the old ones.

    Args:
        source: The instance. If it has tables, a site without coordinates is named by its row.
        speed: The speed on straight lines in km/h, as for `roads`.
        map: The OpenStreetMap extract, if there is one.
        detour: The factor by which a straight line is lengthened, as for `roads`.
        profile: The user's own speeds on the map, as for `roads`.
        fresh: Whether to drop the roads that the instance has, as for `roads`.
        flights: The speed of flights in km/h, as for `roads`.
        closed_areas: The GeoJSON file of closed areas, as for `roads`.
        progress: Is called with the rough share of the map that has been read, from 0 to 1.

    Returns:
        The instance with its new roads, and which of its old ones are kept and closed.

    Raises:
        InputError: If the sites, the options, the map or the areas cannot be used.
    """
    instance, builds = source.instance, speed is not None or map is not None
    if builds:
        _require_coordinates(instance, source.tables.get("sites"))
        if len(instance.sites.name) < 2:
            raise InputError(f"{instance.name}: new roads need two sites or more")
    kept: Ints = np.arange(len(instance.roads.source))
    if fresh:
        instance, kept = _without_modes(instance, ["road"] * builds + ["air"] * bool(flights))
    if not 1 <= detour < np.inf:
        raise InputError(f"option detour: must be at least 1, not {detour!r}")
    only_closes = closed_areas is not None and len(kept) and not fresh
    if not (builds or flights is not None or only_closes) or not (
        speed is None or 0 < speed < np.inf
    ):
        raise InputError("roads need a speed above 0, in km/h, or a map")
    if map is None and profile is not None:
        raise InputError("option profile: needs map=FILE")
    if flights is not None:
        check_flights(instance, flights)

    areas, in_areas, notes = None, np.zeros(len(kept), bool), list[str]()
    if closed_areas is not None:
        from jaxpdel.maps.closed_areas import ClosedAreas  # only these need shapely

        areas = ClosedAreas(Path(closed_areas).expanduser())
        in_areas = areas.entered_by_roads(instance)
    closed = np.flatnonzero(in_areas & instance.roads.open)
    built = replace(instance, roads=replace(instance.roads, open=instance.roads.open & ~in_areas))
    if map is not None:
        from jaxpdel.maps.extract import read_map  # only a map needs osmium

        path = Path(map).expanduser()
        whole = read_map(path, complete_profile(profile), progress)
        network = roads_from_map(built, path, whole, speed or OFF_ROAD_SPEED, detour, areas)
        built, notes = _extend(built, network, in_areas, from_map=True)
    elif speed is not None:
        network = roads_from_coordinates(built, speed, detour, areas)
        built, notes = _extend(built, network, in_areas, from_map=False)
    if areas:
        notes += _area_notes(built, areas, in_areas)
    if flights is not None:
        built, left_out = _add_flights(built, flights)
        notes += left_out
    if not len(built.roads.source):
        built = _closed_lines(built)
        notes.append("no two sites are joined, so the table of roads has only closed lines")
    if len(built.roads.source) > max(MOST_ROADS, len(kept)):
        raise InputError(f"{instance.name}: the new roads exceed the limit of {MOST_ROADS:,} roads")
    if not (areas or flights or find_groups(instance).any()):
        notes.append(
            f"{instance.name}: its roads join all sites already, so they are kept and none is "
            "added; the option fresh replaces them, and drops their closures and measured times"
        )
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)
    return BuiltRoads(built, kept, closed)


def roads(
    sites: Instance | str | os.PathLike[str],
    *,
    speed: float | None = None,
    map: str | os.PathLike[str] | None = None,
    detour: float = DETOUR,
    profile: Mapping[str, float] | None = None,
    fresh: bool = False,
    flights: float | None = None,
    closed_areas: str | os.PathLike[str] | None = None,
) -> Instance:
    """Build roads between sites from their coordinates, or from an OpenStreetMap extract.

    Without a map, neighbouring sites are joined by straight lines. With one, the roads are the
    quickest ways between all sites for trucks of any weight, and a detour round each of them. They
    get the map's limits as `max_weight`. Roads that the instance has are kept, and only sites that
    no row of mode "road" joins get new ones. An `InputWarning` names any site that is cut off or
    lies far from the map's roads, any limit that is not heeded, and each kept road that is closed.

    Args:
        sites: An instance, or a folder or workbook that needs only a table of sites. With `speed`
            or `map`, every site must have coordinates.
        speed: The speed on straight lines, in km/h. Without a map, all roads are such lines. With
            a map, it applies between a site and its nearest road. With neither, no road is built.
        map: An OpenStreetMap extract: `.osm.pbf`, `.osm`, `.osm.gz` or `.osm.bz2`.
        detour: How many times as long as the great circle a straight line is taken to be. It is at
            least 1.
        profile: Speeds in km/h that override the usual ones on a map, by class of road ("track") or
            by a tag ("surface:mud"). A speed of 0 leaves such roads out, and "maxspeed" is the
            share of a posted limit that is driven.
        fresh: Whether to drop the instance's roads, with their closures and measured times, and
            build all anew. Links by water or on foot stay, and so do flights without `flights`.
        flights: A speed in km/h, at which to add a road of mode "air" between each two sites whose
            `landing` is true, unless they have one.
        closed_areas: A GeoJSON file of polygons. Each road or footpath that enters one is closed,
            and a map's ways round them are kept.

    Returns:
        The instance with the new roads, and with any junctions after its own sites. Each new road
        has an estimate, in the instance's unit of time or else in hours, and no real time.

    Raises:
        InputError: If a site has no coordinates, there is only one site, an option is out of range,
            a file cannot be read, the map shows another region, `flights` has fewer than two
            landing sites, or `fresh` would drop a truck's road.

    Example:
        >>> bool(roads("chichi", speed=30, fresh=True).roads.unknown.all())
        True
    """
    if not isinstance(sites, Instance):
        sites = read_for_roads(sites, ReadOptions(), fresh=fresh).instance
    built = build_roads(
        InstanceSource.without_tables(sites, ReadOptions()),
        speed=speed,
        map=map,
        detour=detour,
        profile=profile,
        fresh=fresh,
        flights=flights,
        closed_areas=closed_areas,
    )
    if len(built.closed):
        warnings.warn(f"{closed_areas}: {built.closures}", InputWarning, stacklevel=2)
    return built.instance
