"""Interpret OpenStreetMap's tags for a relief truck: access, direction and speed."""

import re
from collections.abc import Mapping
from typing import NamedTuple

ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
NO_ACCESS = {"no", "private", "agricultural", "forestry", "psv", "bus", "permit", "military"}
SOLID_BARRIERS = {
    "bollard",
    "block",
    "jersey_barrier",
    "debris",
    "wall",
    "fence",
    "cycle_barrier",
    "stile",
}
MAXSPEED = re.compile(r"(\d+(?:\.\d+)?)\s*(mph|km/?h|kph)?")
KM_IN_A_MILE = 1.609344
ONEWAY_VALUES = {  # whether it is open forwards, and backwards
    **dict.fromkeys(["yes", "1", "true"], (True, False)),
    **dict.fromkeys(["-1", "reverse"], (False, True)),
    **dict.fromkeys(["no", "0", "false", "alternating"], (True, True)),
    "reversible": (False, False),
}
Tags = Mapping[str, str]


class DrivableWay(NamedTuple):
    """How a truck can drive one of OpenStreetMap's ways.

    Attributes:
        speed: Its speed there, in km/h.
        forward: Whether it may drive in the order of the way's nodes.
        backward: Whether it may drive against that order.
        name: The road's number and name, as far as they are tagged.
    """

    speed: float
    forward: bool
    backward: bool
    name: str


def _access_allowed(tags: Tags) -> bool | None:
    """Tell whether the most specific access tag lets a truck in, or None if there is none."""
    said = next((tags[key] for key in ACCESS_KEYS if key in tags), None)
    return None if said is None else not set(said.split(";")) <= NO_ACCESS


def _impassable(tags: Tags) -> bool:
    state = tags.get("status"), tags.get("smoothness")
    return tags.get("impassable") == "yes" or "impassable" in state


def node_blocks_road(tags: Tags) -> bool:
    """Tell whether a node stops a truck. A gate is open unless its access tags say otherwise.

    Args:
        tags: The node's tags.

    Returns:
        True if the road is cut there.
    """
    if _impassable(tags):
        return True
    allowed = _access_allowed(tags)
    if allowed is None:
        return tags.get("barrier") in SOLID_BARRIERS and tags.get("bollard") != "rising"
    return "barrier" in tags and not allowed


def _speed(tags: Tags, kind: str, profile: Mapping[str, float]) -> float:
    limit = MAXSPEED.fullmatch(tags.get("maxspeed", "").strip())
    posted = float(limit[1]) * (KM_IN_A_MILE if limit[2] == "mph" else 1) if limit else 0
    speed = posted * profile["maxspeed"] or profile[kind]
    return min(speed, profile.get(f"surface:{tags.get('surface')}", speed))


def drivable_way(tags: Tags, profile: Mapping[str, float]) -> DrivableWay | None:
    """Work out whether and how a truck can drive a way.

    Args:
        tags: The way's tags.
        profile: A complete speed profile, from `complete_profile`.

    Returns:
        Its speed, directions and name, or None if a truck cannot drive it.
    """
    kind = "ferry" if tags.get("route") == "ferry" else tags.get("highway", "")
    allowed = _access_allowed(tags)
    closed = allowed is False or (kind == "ferry" and not allowed) or _impassable(tags)
    if closed or not profile.get(kind) or tags.get("area") == "yes":
        return None
    implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
    forward, backward = ONEWAY_VALUES.get(tags.get("oneway", ""), (True, not implied))
    name = " ".join(dict.fromkeys(tags[key] for key in ("ref", "name") if key in tags))
    speed = _speed(tags, kind, profile)
    return DrivableWay(speed, forward, backward, name) if speed and (forward or backward) else None
