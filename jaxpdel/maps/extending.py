"""Choose which newly built roads are added to the roads that an instance already has."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jaxpdel.maps.network import LinkGraph, Links, find_parts
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.instance import Instance
from jaxpdel.model.roads import Roads
from jaxpdel.model.words import some


def _as_links(roads: Roads, times: Floats) -> Links:
    no_way = 0 * roads.source
    return Links(roads.source, roads.target, roads.oneway, times, times, no_way, roads.max_weight)


def find_groups(instance: Instance, among: Bools | bool = True) -> Ints:
    """Group the sites that an instance's rows of mode road join, whether those are open or closed.

    Args:
        instance: The sites and roads.
        among: `[R]` The rows that count.

    Returns:
        Each site's group, `[N]`. Group 0 is the largest, and of equal ones that of the first site.
    """
    roads = instance.roads
    links = _as_links(roads, roads.believed)[(roads.mode == "road") & among]
    part = find_parts(links, len(instance.sites.name))
    return np.argsort(np.argsort(-np.bincount(part), kind="stable"))[part]


def _between_groups(built: Links, group: Ints, places: int) -> Bools:
    """Select the links that lead from one group to another, directly or by new junctions."""
    new_a, new_b = built.a >= len(group), built.b >= len(group)
    cluster = find_parts(built[new_a & new_b], places)
    own_cluster = places + np.arange(len(built))  # a link between two sites stands alone
    cluster = np.select([new_a, new_b], [cluster[built.a], cluster[built.b]], own_cluster)
    touched = np.column_stack(
        [
            np.append(cluster[~new_a], cluster[~new_b]),
            group[np.r_[built.a[~new_a], built.b[~new_b]]],
        ]
    )
    groups_touched = np.bincount(np.unique(touched, axis=0)[:, 0], minlength=places + len(built))
    return groups_touched[cluster] > 1


def _dead_ends(built: Links, among: Bools, group: Ints, places: int) -> Bools:
    """Select the quickest way from group 0 to each other group, and back, for each weight."""
    kept = np.zeros(len(built), bool)
    while among.any():
        ways = _quickest_ways(built, among, group, places)
        kept |= ways
        among = among & (built.max_weight > built.max_weight[ways].min(initial=np.inf))
    return kept


def _quickest_ways(built: Links, among: Bools, group: Ints, places: int) -> Bools:
    node = np.append(group, group.max() + 1 + np.arange(places - len(group)))
    chosen, kept = np.flatnonzero(among), np.zeros(len(built), bool)
    links = built[chosen]
    for a, b in ((links.a, links.b), (links.b, links.a)):
        between = replace(links, a=node[a], b=node[b])
        graph = LinkGraph(between, places)
        part = find_parts(between, places)[: group.max() + 1]
        for first in np.unique(part, return_index=True)[1]:  # each island has its own first group
            before = graph.dijkstra_from(first)[1]
            kept[chosen[graph.links_to(before, np.unique(group))]] = True
    return kept


def _brought_closer(old: Links, added: Links, pairs: Links, places: int) -> Bools:
    """Tell for which pairs of sites the added links give a quicker way, in either direction."""
    ends, index = np.unique([pairs.a, pairs.b], return_inverse=True)
    before, after = (
        dijkstra(LinkGraph(links, places).matrix, indices=ends)[:, ends]
        for links in (old, old + added)
    )
    a, b = index.reshape(2, -1)
    quicker = after < before * (1 - 1e-9)
    return quicker[a, b] | quicker[b, a]


def _bypassed(instance: Instance, in_areas: Bools, added: Links, places: int) -> list[str]:
    """Name the closed, measured and restricted roads that the added links lead round."""
    roads, found = instance.roads, dict[int, str]()
    rows, counted = _as_links(roads, roads.believed), (roads.mode == "road") & ~in_areas
    usable, for_all_types = counted & roads.open, roads.allows == ""
    # Each check has some known roads, and the old and new links of the trucks that they hold back.
    checks = [
        ("closed", counted & ~roads.open, usable, added),
        ("measured", usable & ~np.isnan(roads.time), usable, added),
        ("restricted", usable & ~for_all_types, usable & for_all_types, added),
    ]
    for limit in np.unique(roads.max_weight[usable & np.isfinite(roads.max_weight)]):
        old, new = usable & (roads.max_weight > limit), added[added.max_weight > limit]
        checks.append(("restricted", usable & (roads.max_weight == limit), old, new))
    for what, known, old, new in checks:
        for road in np.flatnonzero(known)[_brought_closer(rows[old], new, rows[known], places)]:
            found.setdefault(road, f"the {what} road {instance.road_name(road)}")
    return [found[road] for road in sorted(found)]


def _ways_round_areas(
    instance: Instance, in_areas: Bools, built: Links, is_open: Bools, places: int
) -> Bools:
    """Select the quickest open ways between sites that closed areas part, for each weight."""
    max_weight, kept = instance.roads.max_weight, np.zeros(len(built), bool)
    for limit in np.unique(np.append(0, max_weight[np.isfinite(max_weight)])):
        before = find_groups(instance, max_weight > limit)
        after = find_groups(instance, (max_weight > limit) & ~in_areas)
        pieces = np.bincount(np.unique([before, after], axis=1)[0])
        for parted in np.flatnonzero(pieces > 1):
            # Other groups lie behind a limit, and no guess may lead round that.
            own = np.append(before == parted, np.ones(places - len(before), bool))
            among = is_open & (built.max_weight > limit) & own[built.a] & own[built.b]
            among[among] = _between_groups(built[among], after, places)
            kept |= _dead_ends(built, among, after, places)
    return kept


def choose_additions(
    instance: Instance, built: Roads, places: int, in_areas: Bools, *, ways_round: bool
) -> tuple[Bools, list[str]]:
    """Choose the built roads that join sites which no row of mode road joins yet.

    What is known of a road outweighs a guess. So if the additions would lead round a closed, a
    measured or a restricted road, each new site gets only a dead end.

    Args:
        instance: The sites with the roads that they already have.
        built: Roads that were built as if there were none.
        places: The number of sites together with the new junctions of the built roads.
        in_areas: `[R]` Which of the instance's roads enter a closed area. The built roads know of
            those areas, so they may lead round these.
        ways_round: Whether to join again the sites that only such roads join.

    Returns:
        Whether each built road is added, and warnings.
    """
    links, group = _as_links(built, built.estimate), find_groups(instance)
    between, round_areas = _between_groups(links, group, places), np.zeros(len(links), bool)
    if ways_round and in_areas.any():
        round_areas = _ways_round_areas(instance, in_areas, links, built.open, places)
    added = between | round_areas
    if not (avoided := _bypassed(instance, in_areas, links[added & built.open], places)):
        return added, []
    added = round_areas
    for among in (between, between & built.open):
        added = added | _dead_ends(links, among, group, places)
    if remaining := _bypassed(instance, in_areas, links[added & built.open], places):
        return added, [
            f"the new roads lead round {some(remaining)}; close any of them that is not passable"
        ]
    return added, [
        f"more new roads would lead round {some(avoided)}, so each new site is joined only by its "
        "quickest way; check that trucks can pass there, and add other roads by hand"
    ]
