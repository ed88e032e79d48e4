"""Work out how fast a truck drives a way, from the way's tags and the speed profile."""

import re
from collections.abc import Mapping

# A number, or a zone that is named after one, such as DE:zone30.
MAXSPEED = re.compile(r"(?:[a-z-]+:zone:?)?(\d+(?:\.\d+)?)\s*(mph|knots|km/?h|kph)?")
KM_AN_HOUR = {"mph": 1.609344, "knots": 1.852}
MAXSPEED_KEYS = [
    f"maxspeed{vehicle}{direction}"
    for vehicle in ("", ":hgv")
    for direction in ("", ":forward", ":backward")
]
# These limits differ between countries, so they only ever slow a truck down.
NAMED_LIMITS = {"walk": 7, "living_street": 10, "bicycle_road": 30, "urban": 50}
# By key, the values that do not slow a truck down, and the entry of the profile for unknown values.
HARMLESS = {
    "surface": {"paved", "asphalt", "concrete", "chipseal", "paving_stones", "metal"},
    "smoothness": {"excellent", "good", "intermediate"},
    "tracktype": {"grade1"},
}
UNKNOWN_AS = {"surface": "unpaved", "smoothness": "very_bad", "tracktype": "grade5"}
CLOCK = re.compile(r"()(\d+):([0-5]\d)(?::([0-5]\d))?")
NUMBER = r"(\d+(?:\.\d+)?)"
SPELT = re.compile(  # ISO 8601, or words such as 1 h 30 min; a bare number counts minutes
    rf"p?(?:{NUMBER}d(?:ays?)?)?(?:(?:t|(?<!p)(?<![\d.]))(?:{NUMBER}h(?:ours?|rs?)?)?"
    rf"(?:{NUMBER}(?:m|mins?|minutes?|$))?(?:{NUMBER}s)?)?"
)
HOURS_IN_PARTS = (24, 1, 1 / 60, 1 / 3600)


def duration_hours(text: str) -> float:
    """Read the tag `duration`.

    Args:
        text: Its value, such as `45` for minutes, `01:30`, `01:30:00` or `PT1H30M`.

    Returns:
        The hours, or 0 if the value cannot be read.
    """
    text = text.lower().replace(" ", "")
    if not (found := CLOCK.fullmatch(text) or SPELT.fullmatch(text)):
        return 0.0
    parts = zip(found.groups(), HOURS_IN_PARTS, strict=True)
    return sum(float(part or 0) * hours for part, hours in parts)


def _values(tags: Mapping[str, str], key: str) -> list[str]:
    return [value.strip() for value in tags[key].lower().split(";")] if key in tags else []


def _speed_by_limits(tags: Mapping[str, str], usual: float, share: float) -> float:
    """Drive at a share of the lowest speed limit, or at the usual speed if there is none."""
    speeds = []
    for key in MAXSPEED_KEYS:
        for value in _values(tags, key):
            if limit := MAXSPEED.fullmatch(value):
                speeds.append(float(limit[1]) * KM_AN_HOUR.get(limit[2], 1) * share)
            elif named := NAMED_LIMITS.get(value.rpartition(":")[2]):
                speeds.append(min(named * share, usual))
    return min(filter(None, speeds), default=usual)


def way_speed(tags: Mapping[str, str], kind: str, profile: Mapping[str, float]) -> float:
    """Find a truck's speed on a way, which the worst of its surface's tags may cap.

    Args:
        tags: The way's tags.
        kind: Its class of road, which must be in the profile.
        profile: A complete speed profile, from `complete_profile`.

    Returns:
        The speed in km/h. It is 0 if the profile leaves such a surface out.
    """
    speed = _speed_by_limits(tags, profile[kind], profile["maxspeed"])
    for key, harmless in HARMLESS.items():
        for value in _values(tags, key):
            material = value.partition(":")[0]  # concrete:plates is concrete
            otherwise = speed if material in harmless else profile[f"{key}:{UNKNOWN_AS[key]}"]
            cap = profile.get(f"{key}:{value}", profile.get(f"{key}:{material}", otherwise))
            speed = min(speed, cap)
    return speed
