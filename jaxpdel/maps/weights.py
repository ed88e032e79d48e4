"""Work out the most gross weight that OpenStreetMap's tags allow on a way or at a node."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from jaxpdel.io.tables.access import HEAVIEST_ON_A_ROAD

ACCESS_KEYS = ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle", "access")  # specific first
WEIGHT_KEYS = ("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating")
NO_LIMIT = ("none", "no", "default", "unsigned", "no_sign", "no_indications")
# A key with one of these parts is a remark, or is for other vehicles. Any other key counts.
OTHER_SUFFIXES = {
    *("signed", "source", "note", "description", "type", "check_date", "fixme"),
    *("bus", "psv", "coach", "tourist_bus", "taxi", "agricultural", "forestry", "emergency"),
    *("bicycle", "foot", "horse", "motorcycle", "motorhome", "caravan", "hazmat"),
}
NODE_WEIGHT_KEYS = tuple(  # libosmium filters by whole keys
    f"{key}{vehicle}{direction}{condition}"
    for key in WEIGHT_KEYS
    for vehicle in ("", ":physical", *(f":{vehicle}" for vehicle in ACCESS_KEYS))
    for direction in ("", ":forward", ":backward")
    for condition in ("", ":conditional")
)
POUND = 0.00045359237
TONNES = {
    **dict.fromkeys(["", "t", "tonne", "tonnes"], 1.0),
    **dict.fromkeys(["st", "ton", "tons"], 2000 * POUND),  # the short ton is the lightest ton
    **dict.fromkeys(["lbs", "lb"], POUND),
    "lt": 2240 * POUND,
    "kg": 0.001,
}
WEIGHT = re.compile(r"(\d+(?:\.\d+|,\d\d?)?|\d{1,3}(?:,\d{3})+(?= ?(?:kg|lb)))\s*([a-z]*)")
SEPARATOR = re.compile(r"[;|](?![^(]*\))")  # but not within a condition's brackets
HEAVIER_THAN = re.compile(r"\b(?:max)?weight(?:rating)?\s*>=?\s*(.*?)\s*(?:\)|\band\b|$)")
LIGHT_VEHICLE = 3.5  # tonnes; anything heavier is a heavy goods vehicle, or hgv
LIGHTEST_LIMIT = 0.1  # less is a slip, such as 7.500 kg


class WeightLimit(NamedTuple):
    """What a way's or a node's tags say about weight.

    Attributes:
        tonnes: The lowest of their limits, which is infinite if there is none.
        unread: The tags whose value is not understood, as `key=value`.
    """

    tonnes: float
    unread: tuple[str, ...]


def _tonnes(text: str) -> float | None:
    """Read one weight, or give None if it is not understood."""
    if text in NO_LIMIT:
        return math.inf
    found = WEIGHT.fullmatch(text)
    if not found or found[2] not in TONNES:
        return None
    number = re.sub(r",(?=\d{3})", "", found[1]).replace(",", ".")
    tonnes = float(number) * TONNES[found[2]]
    if 0 < tonnes < LIGHTEST_LIMIT or (tonnes > HEAVIEST_ON_A_ROAD and not found[2]):
        return None
    return min(round(tonnes, 2), HEAVIEST_ON_A_ROAD)


def _cautious_guess(text: str) -> float:
    """Admit only light vehicles, and not even those if the text has a lower number."""
    numbers = (float(number.replace(",", ".")) for number in re.findall(r"\d+[.,]?\d*", text))
    return min([LIGHT_VEHICLE, *(number for number in numbers if number >= LIGHTEST_LIMIT)])


def _stated_weights(key: str, value: str) -> Iterator[str]:
    """Yield each weight that a tag sets as a limit, at any time and in any direction or lane."""
    base, *suffixes = key.split(":")
    is_limit = base in WEIGHT_KEYS
    if not (is_limit or (base in ACCESS_KEYS and "conditional" in suffixes)):
        return
    for rule in SEPARATOR.split(value.lower()) if OTHER_SUFFIXES.isdisjoint(suffixes) else ():
        said, _, condition = map(str.strip, rule.partition("@"))
        if is_limit and said:
            yield said
        elif said in ("no", "private"):  # as in hgv:conditional=no @ (weight>7.5)
            yield from HEAVIER_THAN.findall(condition)


def weight_limit(tags: Mapping[str, str]) -> WeightLimit:
    """Find the lowest limit of weight. One that is not understood admits only light vehicles.

    Args:
        tags: The tags of a way or a node.

    Returns:
        The limit, with the tags that were not understood.
    """
    lowest, unread = math.inf, {}
    for key, value in tags.items():
        for text in _stated_weights(key, value) if "weight" in key + value else ():
            if (tonnes := _tonnes(text)) is None:
                tonnes, unread[key] = _cautious_guess(text), f"{key}={value}"
            lowest = min(lowest, tonnes)
    return WeightLimit(lowest, tuple(unread.values()))
