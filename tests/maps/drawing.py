"""Draw small OpenStreetMap files on a grid at the equator."""

import json

import numpy as np

import jaxpdel

STEP, KM = 0.01, 1.11195  # of the grid on which the maps are drawn, at the equator
MAIN = {"highway": "primary", "name": "Main"}
TWO = "name,kind,stock,demand,lat,lon\nA,warehouse,9,,0,0\nB,area,,9,0,0.04\n"


def osm(ways, missing=(), tagged=None, sign=1):
    """Each way is its tags and its points on the grid."""
    ids = {
        point: sign * n
        for n, point in enumerate(dict.fromkeys(p for _, *own in ways for p in own), 1)
    }

    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    nodes = [
        f'<node id="{n}" lon="{x * STEP}" lat="{y * STEP}">'
        f"{tags((tagged or {}).get((x, y), {}))}</node>"
        for (x, y), n in ids.items()
        if (x, y) not in missing
    ]
    refs = ["".join(f'<nd ref="{ids[point]}"/>' for point in points) for _, *points in ways]
    lines = [f'<way id="{n + 1}">{refs[n]}{tags(way[0])}</way>' for n, way in enumerate(ways)]
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(lines + nodes)}</osm>'.encode()


def straight(tags=MAIN):
    return (tags, *((x, 0) for x in range(5)))


ROUND = ({"highway": "track", "name": "Hill"}, (1, 0), (1, 1), (3, 1), (3, 0))


def hours(instance):
    return jaxpdel.shortest_paths(instance.problem()).time


def write_areas(path, *boxes):
    """Each box is its west, south, east and north on the grid."""
    path.write_text(
        json.dumps({"type": "MultiPolygon", "coordinates": [[ring(*b)] for b in boxes]})
    )
    return path


def ring(west, south, east, north):
    corners = (west, south), (east, south), (east, north), (west, north), (west, south)
    return [[x * STEP, y * STEP] for x, y in corners]


def all_hours(count, arcs):
    """Floyd and Warshall's table of quickest ways, from two-way (a, b, hours)."""
    table = np.where(np.eye(count), 0, np.inf)
    for a, b, time in arcs:
        table[a, b] = table[b, a] = min(table[a, b], time)
    for via in range(count):
        table = np.minimum(table, table[:, [via]] + table[via])
    return table


def hours_for(instance, tonnes):
    roads = instance.roads
    usable = roads.open & (roads.mode == "road") & (roads.max_weight >= tonnes)
    begin, end, road = roads.directed(usable)
    return all_hours(len(instance.sites.name), zip(begin, end, roads.believed[road], strict=True))
