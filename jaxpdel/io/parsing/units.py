"""Recognise units of time, weight, volume, length and packaging in titles and cells."""

import re
from typing import NamedTuple

from jaxpdel.io.parsing.cells import TO_ASCII, match_key, number_readings
from jaxpdel.model.calendar import SECONDS


class Unit(NamedTuple):
    """A unit of measurement.

    Attributes:
        name: How messages and written titles spell it.
        kind: What it measures. Only units of one kind convert into each other, and each counted
            unit, such as a pallet, is a kind of its own.
        size: Its size in its kind's base unit: seconds, kilograms, cubic metres or kilometres.
    """

    name: str
    kind: str
    size: float


def _unit_family(kind: str, **spellings: tuple[float, str]) -> dict[str, Unit]:
    return {
        word: Unit(name, kind, size)
        for name, (size, others) in spellings.items()
        for word in (name.lower(), *others.split())
    }


COUNTED_UNITS = (
    "pallet box bag sack carton kit tent bucket case bottle meal person household truckload"
)
UNITS = {
    **_unit_family(
        "time",
        seconds=(SECONDS["seconds"], "s sec secs second"),
        minutes=(SECONDS["minutes"], "min mins minute"),
        hours=(SECONDS["hours"], "h hr hrs hour std hmm hhmm"),
        days=(SECONDS["days"], "d day"),
    ),
    **_unit_family(
        "weight",
        kg=(1, "kgs kilo kilos kilogram kilograms"),
        g=(1e-3, "gram grams"),
        t=(1e3, "mt ton tons tonne tonnes metrictons metrictonnes"),
        lb=(0.45359237, "lbs pound pounds"),
    ),
    **_unit_family(
        "volume",
        m3=(1, "cbm cubicmeters cubicmetres"),
        litres=(1e-3, "l liter liters litre"),
        ft3=(0.028316846592, "cuft cubicfeet"),
    ),
    **_unit_family(
        "length", km=(1, "kilometres kilometers"), m=(1e-3, "metres meters"), miles=(1.609344, "mi")
    ),
    **{
        word + end: Unit(word, word, 1) for word in COUNTED_UNITS.split() for end in ("", "s", "es")
    },
    **{"people": Unit("person", "person", 1), "families": Unit("household", "household", 1)},
}
HOURS = UNITS["hours"]
NO_UNIT = ("unit", "units", "pc", "pcs", "pieces", "items", "x")
CLOCK = re.compile(
    r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?(?: ?(?:h|hrs?|hours))?"
)
AMOUNT = re.compile(r"([+-]?[\d.,' \xa0\u202f]*\d)\s*([^\W\d]+[3³]?\.?)?\s*")


def header_unit(title: str) -> tuple[str, Unit | None]:
    """Split the unit off a title such as `stock (t)`, `time_min` or `WeightKG`.

    Args:
        title: A column's title as it was saved.

    Returns:
        The `match_key` of the rest of the title, and the unit if there is one.
    """
    if bracket := re.search(r"[(\[](?:in )?([^()\[\]]*)[)\]]\s*$", title):
        return match_key(title), UNITS.get(match_key(bracket[1]))
    parts = re.sub(r"(?<=[a-z])(?=[A-Z])|[_,/]", " ", title).split()
    if len(parts) > 1 and (unit := UNITS.get(match_key(parts[-1]))) and unit.kind != unit.name:
        return match_key(" ".join(parts[: -2 if parts[-2] == "in" else -1])), unit
    return match_key(title), None


def parse_quantity(text: str) -> tuple[dict[str, float], Unit | None]:
    """Read a number that may state its unit, such as `400 kg`, `1:30` or `1h 30min`.

    Args:
        text: The cell's text.

    Returns:
        The value under each decimal mark, as `number_readings` gives it, and the unit if there is
        one. A time in several parts is given in hours.
    """
    if found := number_readings(text):
        return found, None
    text = text.translate(TO_ASCII).removeprefix("'")
    if len(text) > 60:
        return {}, None
    if clock := CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return dict.fromkeys(".,", 24 * days + hours + minutes / 60 + seconds / 3600), HOURS
    text = re.sub(r"^PT(?=\d)", "", text)  # ISO 8601
    parts = list(AMOUNT.finditer(text))
    if not parts or "".join(part[0] for part in parts) != text:
        return {}, None
    amounts, names = (
        [number_readings(part[1]) for part in parts],
        [match_key(part[2] or "") for part in parts],
    )
    if len(parts) == 1 and (names[0] in NO_UNIT or names[0] in UNITS):
        return amounts[0], UNITS.get(names[0])
    units = [UNITS.get("min" if name in ("m", "") else name) for name in names]
    sizes = [unit.size for unit in units if unit and unit.kind == "time"]
    if len(parts) < 2 or len(sizes) < len(parts) or sizes != sorted(set(sizes), reverse=True):
        return {}, None

    def in_hours(mark: str) -> float:
        return sum(x[mark] * size for x, size in zip(amounts, sizes, strict=True)) / HOURS.size

    return {mark: in_hours(mark) for mark in set(".,").intersection(*amounts)}, HOURS
