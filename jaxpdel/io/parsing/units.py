"""Units in headers and cells."""

import re
from typing import NamedTuple

from jaxpdel.io.parsing.cells import PLAIN_SIGNS, key, readings
from jaxpdel.model.calendar import SECONDS


class Unit(NamedTuple):
    name: str
    kind: str
    size: float  # in the first unit of its kind


def _units(kind: str, **spellings: tuple[float, str]) -> dict[str, Unit]:
    return {
        word: Unit(name, kind, size)
        for name, (size, others) in spellings.items()
        for word in (name.lower(), *others.split())
    }


COUNTED = "pallet box bag sack carton kit tent bucket case bottle meal person household truckload"
UNITS = {
    **_units(
        "time",
        seconds=(SECONDS["seconds"], "s sec secs second"),
        minutes=(SECONDS["minutes"], "min mins minute"),
        hours=(SECONDS["hours"], "h hr hrs hour std hmm hhmm"),
        days=(SECONDS["days"], "d day"),
    ),
    **_units(
        "weight",
        kg=(1, "kgs kilo kilos kilogram kilograms"),
        g=(1e-3, "gram grams"),
        t=(1e3, "mt ton tons tonne tonnes metrictons metrictonnes"),
        lb=(0.45359237, "lbs pound pounds"),
    ),
    **_units(
        "volume",
        m3=(1, "cbm cubicmeters cubicmetres"),
        litres=(1e-3, "l liter liters litre"),
        ft3=(0.028316846592, "cuft cubicfeet"),
    ),
    **_units(
        "length", km=(1, "kilometres kilometers"), m=(1e-3, "metres meters"), miles=(1.609344, "mi")
    ),
    **{word + end: Unit(word, word, 1) for word in COUNTED.split() for end in ("", "s", "es")},
    **{"people": Unit("person", "person", 1), "families": Unit("household", "household", 1)},
}
HOURS = UNITS["hours"]
NO_UNIT = ("unit", "units", "pc", "pcs", "pieces", "items", "x")
CLOCK = re.compile(
    r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?(?: ?(?:h|hrs?|hours))?"
)
AMOUNT = re.compile(r"([+-]?[\d.,' \xa0\u202f]*\d)\s*([^\W\d]+[3³]?\.?)?\s*")


def header_unit(title: str) -> tuple[str, Unit | None]:
    """The key of a header without its unit, as in `stock (t)`, `time_min` or `WeightKG`."""
    if bracket := re.search(r"[(\[](?:in )?([^()\[\]]*)[)\]]\s*$", title):
        return key(title), UNITS.get(key(bracket[1]))
    parts = re.sub(r"(?<=[a-z])(?=[A-Z])|[_,/]", " ", title).split()
    if len(parts) > 1 and (unit := UNITS.get(key(parts[-1]))) and unit.kind != unit.name:
        return key(" ".join(parts[: -2 if parts[-2] == "in" else -1])), unit
    return key(title), None


def quantities(text: str) -> tuple[dict[str, float], Unit | None]:
    """A cell's `readings`, and the unit that it states: `400 kg`, `1:30`, `1h 30min`."""
    if found := readings(text):
        return found, None
    text = text.translate(PLAIN_SIGNS).removeprefix("'")
    if len(text) > 60:
        return {}, None
    if clock := CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return dict.fromkeys(".,", 24 * days + hours + minutes / 60 + seconds / 3600), HOURS
    text = re.sub(r"^PT(?=\d)", "", text)  # ISO 8601
    parts = list(AMOUNT.finditer(text))
    if not parts or "".join(part[0] for part in parts) != text:
        return {}, None
    amounts, names = [readings(part[1]) for part in parts], [key(part[2] or "") for part in parts]
    if len(parts) == 1 and (names[0] in NO_UNIT or names[0] in UNITS):
        return amounts[0], UNITS.get(names[0])
    units = [UNITS.get("min" if name in ("m", "") else name) for name in names]
    sizes = [unit.size for unit in units if unit and unit.kind == "time"]
    if len(parts) < 2 or len(sizes) < len(parts) or sizes != sorted(set(sizes), reverse=True):
        return {}, None

    def in_hours(mark: str) -> float:
        return sum(x[mark] * size for x, size in zip(amounts, sizes, strict=True)) / HOURS.size

    return {mark: in_hours(mark) for mark in set(".,").intersection(*amounts)}, HOURS
