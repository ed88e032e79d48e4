"""Interpret OpenStreetMap's tags for a relief truck: access, barriers, direction and limits.

The lists name what is harmless. An access value or a barrier that is on none of them stops a truck.
"""

import math
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from jaxpdel.maps.speeds import duration_hours, way_speed
from jaxpdel.maps.weights import ACCESS_KEYS, LIGHT_VEHICLE, NO_LIMIT, weight_limit

ALLOWING = {
    *("yes", "permissive", "designated", "official", "public", "unknown", "discouraged"),
    *("destination", "delivery", "customers"),
}
# A relief truck does not drive these ways, but its goods may well be let in at their end.
RESERVED = {"private", "permit", "agricultural", "forestry", "military", "residents"}
HARMLESS_BARRIERS = {
    *("no", "entrance", "cattle_grid", "toll_booth", "border_control", "checkpoint"),
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate"),
    *("sally_port", "arch", "height_restrictor"),
}
HARMLESS_DETAILS = {"bollard": ("rising",), "kerb": ("lowered", "flush", "no")}
ROADSIDE_BARRIERS = {"no", "guard_rail", "kerb", "fence", "hedge", "wall", "retaining_wall"}
# Mappers use each of these words as a key, as the value of a state, and as a prefix of a key.
RUINED = (
    *("impassable", "closed", "blocked", "destroyed", "collapsed", "washed_out"),
    *("abandoned", "disused", "demolished", "razed", "removed"),
)
STATE_KEYS = ("status", "operational_status", "condition", "damage", "smoothness", "bridge")
FORMER_ROAD_KEYS = tuple(f"{word}:highway" for word in (*RUINED, "was"))
LIMIT_KEYS = (  # other than those of gross weight
    *("maxaxleload", "maxbogieweight", "maxunladenweight"),
    *("maxheight", "maxwidth", "maxlength"),
)
ONEWAY_VALUES = {  # whether it is open forwards, and backwards
    **dict.fromkeys(["yes", "1", "true"], (True, False)),
    **dict.fromkeys(["-1", "reverse"], (False, True)),
    **dict.fromkeys(["no", "0", "false", "alternating"], (True, True)),
    "reversible": (False, False),
}
Tags = Mapping[str, str]


class Passage(IntEnum):
    """Whether a truck can pass a way or a node."""

    OPEN = 0
    FORBIDDEN = 1  # by a rule, so the last few steps may be done on foot
    BLOCKED = 2  # by an obstacle, by damage or by water


class Way(NamedTuple):
    """What one of OpenStreetMap's ways means to a truck. The default is a nameless straight line.

    Attributes:
        passage: Whether the truck can drive it.
        speed: Its speed there, in km/h.
        forward: Whether it may drive in the order of the way's nodes.
        backward: Whether it may drive against that order.
        name: The road's number and name, as far as they are tagged.
        at_grade: Whether it can be entered anywhere, unlike a tunnel, a bridge or a ferry.
        ferry: Whether it is a ferry's line.
        hours: The time of the whole crossing, which replaces the speed, or else 0.
        unheeded: Its tags that bear on a truck and are not taken into account, as `key=value`.
        max_weight: The most gross weight that it bears, in tonnes.
        unread_weights: Its limits of weight that are not understood, as `key=value`.
        light_only: Whether its access tags keep out heavy goods vehicles, but not light ones.
    """

    passage: Passage = Passage.OPEN
    speed: float = 1.0
    forward: bool = True
    backward: bool = True
    name: str = ""
    at_grade: bool = True
    ferry: bool = False
    hours: float = 0.0
    unheeded: tuple[str, ...] = ()
    max_weight: float = math.inf
    unread_weights: tuple[str, ...] = ()
    light_only: bool = False


def _is_set(tags: Tags, key: str) -> bool:
    return tags.get(key, "no") not in ("no", "false", "0")


def _values(text: str) -> set[str]:
    return {value.strip() for value in text.lower().split(";")}


def _access(tags: Tags, direction: str = "") -> set[str]:
    """Return the values of the most specific access tag, or none if there is no such tag."""
    for key in ACCESS_KEYS:
        if said := tags.get(f"{key}:{direction}") or tags.get(key):
            return _values(said)
    return set()


def _is_ruined(tags: Tags) -> bool:
    return (
        tags.get("passable") == "no"
        or any(tags.get(key, "").lower() in RUINED for key in STATE_KEYS)
        or any(_is_set(tags, word) for word in RUINED)
        or ("bridge" not in tags and any(f"{word}:bridge" in tags for word in RUINED))
    )


def limits(tags: Tags) -> tuple[str, ...]:
    """List the limits on a way or a node that plans do not heed, such as that of height.

    Args:
        tags: Its tags.

    Returns:
        Each limit as `key=value`.
    """
    return tuple(
        f"{key}={value}"
        for key, value in tags.items()
        if key.partition(":")[0] in LIMIT_KEYS and value not in NO_LIMIT
    )


def node_passage(tags: Tags) -> Passage:
    """Tell whether a truck can pass a node. A gate is open unless its tags say otherwise.

    Args:
        tags: The node's tags.

    Returns:
        Whether the road is open there, and if not, why.
    """
    if _is_ruined(tags) or _is_set(tags, "locked") or not weight_limit(tags).tonnes:
        return Passage.BLOCKED
    if "barrier" not in tags:
        return Passage.OPEN
    access = _access(tags)
    harmless = all(
        barrier in HARMLESS_BARRIERS or tags.get(barrier) in HARMLESS_DETAILS.get(barrier, ())
        for barrier in _values(tags["barrier"])
    )
    if access & ALLOWING or (harmless and not access):
        return Passage.OPEN
    return Passage.FORBIDDEN if harmless else Passage.BLOCKED


def _directions(tags: Tags, kind: str) -> tuple[bool, bool]:
    """Tell whether a truck may drive a way forwards, and whether backwards."""
    implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
    keys = (*(f"oneway:{key}" for key in ACCESS_KEYS), "oneway")
    oneway = next((tags[key] for key in keys if key in tags), "")
    forward, backward = ONEWAY_VALUES.get(oneway, (True, not implied))

    def allowed(direction: str) -> bool:
        access = _access(tags, direction)
        return bool(access & ALLOWING) if access else kind != "ferry"

    return forward and allowed("forward"), backward and allowed("backward")


def interpret_way(tags: Tags, profile: Mapping[str, float]) -> Way | None:
    """Work out whether and how a truck can drive a way.

    Args:
        tags: The way's tags.
        profile: A complete speed profile, from `complete_profile`.

    Returns:
        The way, which may be closed. It is None if the way neither carries a truck nor shows that
        something is in a truck's way, as with a footpath or a private drive.
    """
    ferry = tags.get("route") == "ferry"
    kind = "ferry" if ferry else tags.get("highway", "")
    crossing = ferry or _is_set(tags, "bridge")
    if not profile.get(kind) or tags.get("area") == "yes":
        former = kind == "construction" or any(key in tags for key in FORMER_ROAD_KEYS)
        return Way(Passage.BLOCKED, at_grade=False) if (kind and crossing) or former else None
    at_grade = not (crossing or _is_set(tags, "tunnel"))
    forward, backward = _directions(tags, kind)
    max_weight, unread = weight_limit(tags)
    if light_only := not (forward or backward):
        for_light = {key: value for key, value in tags.items() if key.partition(":")[0] != "hgv"}
        forward, backward = _directions(for_light, kind)
        max_weight = min(max_weight, LIGHT_VEHICLE)
    speed = way_speed(tags, kind, profile)
    barred = not max_weight or not _values(tags.get("barrier", "no")) <= ROADSIDE_BARRIERS
    if barred or _is_ruined(tags) or (crossing and not (speed and (forward or backward))):
        return Way(Passage.BLOCKED, at_grade=at_grade)
    if not (speed and (forward or backward)):
        reserved = _access(tags) & RESERVED
        return None if reserved else Way(Passage.FORBIDDEN, at_grade=at_grade)
    name = " ".join(dict.fromkeys(tags[key] for key in ("ref", "name") if key in tags))
    hours, unheeded = 0.0, limits(tags)
    if ferry and "duration" in tags:
        hours = duration_hours(tags["duration"])
        if not hours:
            unheeded += (f"duration={tags['duration']}",)
    way = Way(Passage.OPEN, speed, forward, backward, name, at_grade, ferry, hours, unheeded)
    return way._replace(max_weight=max_weight, unread_weights=unread, light_only=light_only)
