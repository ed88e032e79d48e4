"""Choose which newly built roads are added to the roads that an instance already has."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from jaxpdel.maps.network import LinkGraph, Links, find_parts
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.instance import Instance
from jaxpdel.model.roads import Roads
from jaxpdel.model.words import some


def _as_links(roads: Roads, times: Floats) -> Links:
    return Links(roads.source, roads.target, roads.oneway, times, times, 0 * roads.source)


def find_groups(instance: Instance) -> Ints:
    """Group the sites that an instance's roads join, whether those are open or closed.

    Args:
        instance: The sites and roads.

    Returns:
        Each site's group, `[N]`. Group 0 is the largest, and of equal ones that of the first site.
    """
    part = find_parts(_as_links(instance.roads, instance.roads.believed), len(instance.sites.name))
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
    """Select the quickest way from group 0 to each other group, and the way back."""
    node = np.append(group, group.max() + 1 + np.arange(places - len(group)))
    chosen, kept = np.flatnonzero(among), np.zeros(len(built), bool)
    links = built[chosen]
    for a, b in ((links.a, links.b), (links.b, links.a)):
        between = Links(node[a], node[b], links.oneway, links.km, links.hours, links.way)
        graph = LinkGraph(between, places)
        part = find_parts(between, places)[: group.max() + 1]
        for first in np.unique(part, return_index=True)[1]:  # each island has its own first group
            before = graph.dijkstra_from(first)[1]
            kept[chosen[graph.links_to(before, np.unique(group))]] = True
    return kept


def _bypassed(instance: Instance, added: Links, places: int) -> list[str]:
    """Name the closed and the measured roads whose ends the added links bring closer together."""
    roads = instance.roads
    known = np.flatnonzero(~roads.open | ~np.isnan(roads.time))
    old = _as_links(roads, roads.believed)[roads.open]
    ends, index = np.unique([roads.source[known], roads.target[known]], return_inverse=True)
    before, after = (
        dijkstra(LinkGraph(links, places).matrix, indices=ends)[:, ends]
        for links in (old, old + added)
    )
    a, b = index.reshape(2, -1)
    quicker = after < before * (1 - 1e-9)
    return [
        f"the {'measured' if roads.open[road] else 'closed'} road {instance.road_name(road)}"
        for road in known[quicker[a, b] | quicker[b, a]]
    ]


def choose_additions(instance: Instance, built: Roads, places: int) -> tuple[Bools, list[str]]:
    """Choose the built roads that join sites which no row joins yet.

    What is known of a road outweighs a guess. So if the additions would lead round a closed or a
    measured road, each new site gets only a dead end.

    Args:
        instance: The sites with the roads that they already have.
        built: Roads that were built as if there were none.
        places: The number of sites together with the new junctions of the built roads.

    Returns:
        Whether each built road is added, and warnings.
    """
    links, group = _as_links(built, built.estimate), find_groups(instance)
    added = _between_groups(links, group, places)
    if not (avoided := _bypassed(instance, links[added], places)):
        return added, []
    added = _dead_ends(links, added, group, places)
    if remaining := _bypassed(instance, links[added], places):
        return added, [
            f"the new roads lead round {some(remaining)}; close any of them that is not passable"
        ]
    return added, [
        f"more new roads would lead round {some(avoided)}, so each new site is joined only by its "
        "quickest way; check that trucks can pass there, and add other roads by hand"
    ]
