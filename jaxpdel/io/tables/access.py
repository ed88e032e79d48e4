"""Read the columns that say which vehicle may use which road."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.cells import is_blank, match_key, word_set
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.names import NameIndex
from jaxpdel.io.parsing.unit_conversion import QuantityColumn, convert_to_one_unit
from jaxpdel.io.parsing.units import UNITS
from jaxpdel.io.tables.vehicle_classes import RoadLimit, limit_for_fleet, read_label
from jaxpdel.model.access import VehicleKinds, allowed_types, type_key
from jaxpdel.model.arrays import Floats, Texts
from jaxpdel.model.roads import MODES

MODE_WORDS = {
    "road": "road roads land overland surface ground truck lorry car route terrestre",
    "water": "water boat river sea lake ship barge canoe maritime waterway fluvial",
    "air": "air helicopter heli plane aircraft flight aviation drone aerien aereo",
    "foot": "foot onfoot walk walking porter porters trail footpath mule donkey",
}
MODE_BY_WORD = {word: mode for mode, words in MODE_WORDS.items() for word in words.split()}
PLAINLY_NO_TRUCK = word_set("boat ship barge canoe helicopter plane aircraft drone porter porters")
NO_LIMIT = word_set("no nolimit unlimited unrestricted norestriction norestrictions all any")
HEAVIEST_ON_A_ROAD = 200  # tonnes; a plain number above this was meant in kilograms


class ListedFleet(NamedTuple):
    """The vehicles of which the roads' limits speak.

    Attributes:
        kinds: Their columns, by row. A weight that is not stated is NaN.
        is_under_way: Whether the operation has begun. A type may then have left the fleet.
    """

    kinds: VehicleKinds
    is_under_way: bool


def _name_missing_type(
    columns: ColumnReader, row: int, column: str, cause: str, fleet: ListedFleet
) -> None:
    if fleet.is_under_way:
        columns.notes.append(f"{columns.where(row, column)}: {cause}")
    else:
        columns.refuse(row, column, cause)


def read_modes(columns: ColumnReader) -> Texts:
    """Read the column `mode` of the roads or the vehicles, in which a blank means "road"."""
    modes = np.full(len(columns), "road", object)
    for row, text in enumerate(columns.texts("mode")):
        if mode := MODE_BY_WORD.get(match_key(text)):
            modes[row] = mode
        elif not is_blank(text):
            known = f"{', '.join(MODES[:-1])} or {MODES[-1]}"
            columns.refuse(row, "mode", f"{text!r} is not {known}. {columns.how_to_ignore('mode')}")
    return modes


def _read_tonnes(
    columns: ColumnReader, column: str, modes: Texts, given: Mapping[int, float]
) -> Floats:
    quantity = QuantityColumn(columns, column)
    convert_to_one_unit([quantity], "weight", UNITS["t"])
    tonnes = columns.numbers(column, given=given)
    typed = columns.parsed(column).values
    columns.refuse_all(typed == 0, column, "must be above 0, or empty")
    for row, number, unit in quantity.cells():
        if (
            number > HEAVIEST_ON_A_ROAD
            and modes[row] == "road"
            and not (unit or quantity.header_unit)
        ):
            columns.refuse(row, column, f"counts tonnes; if {number:g} is in kg, add that unit")
    return tonnes


def read_vehicle_kinds(columns: ColumnReader) -> VehicleKinds:
    """Read the vehicles' columns `type`, `mode` and `gross_weight`.

    Args:
        columns: The reader of the table `vehicles`, which records any mistakes.

    Returns:
        Those columns, by row. A weight that is not stated is NaN.
    """
    types = np.array(["" if is_blank(text) else text for text in columns.texts("type")], object)
    modes = read_modes(columns)
    for row in np.flatnonzero(columns.blank("mode")).tolist():
        if (word := match_key(types[row])) in PLAINLY_NO_TRUCK:
            columns.notes.append(
                f"{columns.where(row, 'type')}: {types[row]!r} is planned on the roads; if that is "
                f"wrong, write {MODE_BY_WORD[word]} in a column mode"
            )
    return VehicleKinds(types, modes, _read_tonnes(columns, "gross_weight", modes, {}))


def _read_max_weights(columns: ColumnReader, modes: Texts) -> Floats:
    texts, given = columns.texts("max_weight"), {}
    for row in columns.parsed("max_weight").flaws:
        limit = (
            math.inf
            if match_key(texts[row]) in NO_LIMIT
            else read_label(texts[row], modes[row]).limit
        )
        if limit is not None:
            given[row] = limit
    limited = {row: limit if limit < math.inf else math.nan for row, limit in given.items()}
    return np.nan_to_num(_read_tonnes(columns, "max_weight", modes, limited), nan=np.inf)


def _read_allowed_types(columns: ColumnReader, fleet: ListedFleet | None) -> Texts:
    names = [] if fleet is None else sorted(set(fleet.kinds.type) - {""})
    known, allows = set(map(type_key, names)), np.full(len(columns), "", object)
    for row, text in enumerate(columns.texts("allows")):
        if type_key(text) not in known and (is_blank(text) or match_key(text) in NO_LIMIT - {"no"}):
            continue
        allows[row] = text
        for name in allowed_types(text):
            if fleet and type_key(name) not in known:
                hint = NameIndex(names).hint(name) if names else "; no vehicle states one"
                cause = f"no vehicle has the type {name!r}{hint}"
                _name_missing_type(columns, row, "allows", cause, fleet)
    return allows


def limits_in_labels(
    columns: ColumnReader, rows: list[int], modes: Texts, fleet: ListedFleet | None
) -> dict[int, RoadLimit]:
    """Read the labels in the roads' column `status`, such as `4x4 only`.

    Args:
        columns: The reader of the table `roads`. A label whose meaning is not plain is a mistake.
        rows: The rows whose status says neither open nor closed.
        modes: The mode of each road.
        fleet: The vehicles, or None if there is no table of them.

    Returns:
        The limit for each of those rows that holds a label.
    """
    texts, found = columns.texts("status"), {}
    limits: dict[tuple[str, str], RoadLimit | None] = {}
    for row in rows:
        label, key = read_label(texts[row], modes[row]), (texts[row], modes[row])
        if key not in limits:
            own = np.zeros(0, bool) if fleet is None else fleet.kinds.mode == modes[row]
            types = set() if fleet is None else set(fleet.kinds.type[own])
            has_weights = (
                fleet is None or not own.any() or np.isfinite(fleet.kinds.gross_weight[own]).any()
            )
            limits[key] = limit_for_fleet(label, types, has_weights=bool(has_weights))
        if (limit := limits[key]) is not None:
            found[row] = limit
        elif label.limit is not None or label.is_exclusive:
            found[row] = RoadLimit((label.key or texts[row],))
            remedy = "a gross_weight, or that type" if label.limit is not None else "that type"
            cause = (
                f"limits who may pass, but the vehicles do not say who that is; give them {remedy}"
            )
            if fleet:
                _name_missing_type(columns, row, "status", f"{texts[row]!r} {cause}", fleet)
    return found


def read_road_limits(
    columns: ColumnReader, modes: Texts, fleet: ListedFleet | None, labels: Mapping[int, RoadLimit]
) -> tuple[Texts, Floats]:
    """Read the roads' columns `allows` and `max_weight`.

    Args:
        columns: The reader of the table `roads`, which records any mistakes.
        modes: The mode of each road.
        fleet: The vehicles, or None if there is no table of them.
        labels: The result of `limits_in_labels`, which narrows those columns further.

    Returns:
        The types that each road allows, and the most tonnes that it bears.
    """
    allows, max_weight = _read_allowed_types(columns, fleet), _read_max_weights(columns, modes)
    for row, (types, tonnes) in labels.items():
        max_weight[row] = min(max_weight[row], tonnes)
        listed = set(map(type_key, allowed_types(allows[row])))
        both = [name for name in types if not listed or type_key(name) in listed]
        if types and not both:
            columns.refuse(row, "status", f"contradicts {allows[row]!r} under allows")
        allows[row] = "; ".join(both) or allows[row]
    return allows, max_weight
