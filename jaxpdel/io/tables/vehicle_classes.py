"""Read a label such as `4x4 only` or `Light truck (<10 MT)`, which limits who may use a road.

Relief agencies label a road with the heaviest class of vehicle that gets through.
"""

import math
import re
from typing import NamedTuple

from jaxpdel.io.parsing.cells import match_key, word_set, words_in
from jaxpdel.io.tables.road_states import OPEN, OTHER_SIGN

# For each class, the most that it weighs in tonnes, and its names. The lightest comes first.
CLASSES = {
    0.0: "nonmotorized nonmotorised",
    0.5: "motorbike motorbikes motorcycle motorcycles moto",
    3.5: "4wd 4wds 4x4 4x4s fourwheeldrive",
    10.0: "lighttruck lighttrucks lightlorry",
    20.0: "heavytruck heavytrucks heavylorry",
    math.inf: "trucktrailer truckandtrailer heavytrucktrailer heavytruckandtrailer",
}
CLASS_LIMITS = {name: limit for limit, names in CLASSES.items() for name in names.split()}
FILLERS = OPEN | word_set("only for to by restricted limited vehicle vehicles traffic access")
STATED_LIMIT = re.compile(
    r"(<=?|≤|\b(under|below|max\.?|maximum|up to|limit))\s*(?P<tonnes>\d+([.,]\d\d?)?)\s*"
    r"(mt|t|tons?|tonnes?)\b"
)
TRAILER_WEIGHT = re.compile(r"(?<=trailer)\W*(>|over)\s*\d+\s*m?t\b")


class Label(NamedTuple):
    """What a label names.

    Attributes:
        key: The class or type, as a `match_key`. It is empty if the label states only a weight.
        limit: The most gross weight in tonnes, or None if the label names no class and no weight.
        is_exclusive: Whether it says "only".
    """

    key: str
    limit: float | None
    is_exclusive: bool


class RoadLimit(NamedTuple):
    """Who may use a road.

    Attributes:
        types: The types that may, or none if all may.
        max_weight: The most gross weight in tonnes.
    """

    types: tuple[str, ...] = ()
    max_weight: float = math.inf


def read_label(text: str, mode: str) -> Label:
    """Take a label apart.

    Args:
        text: A cell, such as `Passable for 4WD (<3.5 MT)`.
        mode: The road's mode. The class of a footpath bars nobody who goes on foot.

    Returns:
        Its parts. Any word that is not understood stays in the `key`.
    """
    text = TRAILER_WEIGHT.sub(" ", text.casefold().replace("×", "x"))
    stated, rest = STATED_LIMIT.search(text), STATED_LIMIT.sub(" ", text, count=1)
    words = words_in(rest)
    key = "".join(word for word in words if word not in FILLERS)
    if OTHER_SIGN.search(rest.replace("+", " ")) or (key and key not in CLASS_LIMITS and stated):
        return Label(text, None, False)
    if mode == "foot" and key in CLASS_LIMITS and not stated:
        return Label(key, math.inf, False)
    limit = float(stated["tonnes"].replace(",", ".")) if stated else CLASS_LIMITS.get(key)
    return Label(key, limit, "only" in words)


def limit_for_fleet(label: Label, types: set[str], *, has_weights: bool) -> RoadLimit | None:
    """Turn a label into a limit, if the fleet makes its meaning plain.

    Args:
        label: The label.
        types: The types of the vehicles of the road's mode, with "" if one has none.
        has_weights: Whether any of those states its gross weight.

    Returns:
        The limit, or None if it is not plain which of the vehicles may pass.
    """
    classes = {name: CLASS_LIMITS.get(match_key(name)) for name in sorted(types)}
    own_class = CLASS_LIMITS.get(label.key)
    named = tuple(
        name
        for name, limit in classes.items()
        if (name and label.key in (match_key(name), f"{match_key(name)}s"))
        or (limit is not None and limit == own_class)
    )
    if label.limit == math.inf:
        return RoadLimit()
    if named and label.is_exclusive:
        weight_stated = has_weights and label.limit is not None and label.limit != own_class
        return RoadLimit(named, label.limit or 0 if weight_stated else math.inf)
    if label.limit is None:
        return None
    if has_weights:
        return RoadLimit(max_weight=label.limit)
    if named or (classes and None not in classes.values()):
        light = tuple(
            n for n, limit in classes.items() if limit is not None and limit <= label.limit
        )
        return RoadLimit(light) if light else RoadLimit(max_weight=label.limit)
    return None
