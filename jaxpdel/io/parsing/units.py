"""Recognise units of time, weight, volume, length and packaging in titles and cells."""

import re
from typing import NamedTuple

from jaxpdel.io.parsing.cells import TO_ASCII, match_key, number_readings
from jaxpdel.model.calendar import SECONDS
from jaxpdel.model.goods import COUNTED_UNITS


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

    @property
    def is_counted(self) -> bool:
        """Whether it is a kind of its own, which converts into no other unit."""
        return self.kind not in ("time", "weight", "volume", "length")

    @property
    def is_known(self) -> bool:
        """Whether jaxpdel lists it. Otherwise it is some word that stood where a unit may."""
        return match_key(self.name) in UNITS


def _unit_family(kind: str, **spellings: tuple[float, str]) -> dict[str, Unit]:
    return {
        word: Unit(name, kind, size)
        for name, (size, others) in spellings.items()
        for word in (name.lower(), *others.split())
    }


UNITS = {
    **_unit_family(
        "time",
        seconds=(SECONDS["seconds"], "s sec secs second"),
        minutes=(SECONDS["minutes"], "min mins minute minutos minuten мин"),
        hours=(SECONDS["hours"], "h hr hrs hour std heures horas stunden ч"),
        days=(SECONDS["days"], "d day jours dias tage"),
    ),
    **_unit_family(
        "weight",
        kg=(1, "kgs kilo kilos kilogram kilograms kilogramme kilogrammes kilogramos кг"),
        g=(1e-3, "gram grams"),
        t=(
            1e3,
            "mt ton tons tonne tonnes metricton metrictons metrictonne metrictonnes toneladas т",
        ),
        lb=(0.45359237, "lbs pound pounds"),
    ),
    **_unit_family(
        "volume",
        m3=(1, "cbm cubicmeters cubicmetres"),
        litres=(1e-3, "l lt ltr ltrs liter liters litre litros л"),
        ft3=(0.028316846592, "cuft cubicfeet"),
    ),
    **_unit_family(
        "length", km=(1, "kilometres kilometers"), m=(1e-3, "metres meters"), miles=(1.609344, "mi")
    ),
    **{
        word + end: Unit(word, word, 1) for word in COUNTED_UNITS.split() for end in ("", "s", "es")
    },
    **{"people": Unit("person", "person", 1), "families": Unit("household", "household", 1)},
    **dict.fromkeys(("piece", "pieces", "pc", "pcs", "each", "ea"), Unit("piece", "piece", 1)),
}
HOURS = UNITS["hours"]
NO_UNIT = ("unit", "units", "pc", "pcs", "pieces", "items", "x")
CLOCK = re.compile(
    r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?(?: ?(?:h|hrs?|hours))?"
)
AMOUNT = re.compile(r"([+-]?[\d.,' \xa0\u202f]*\d)\s*([^\W\d]+(?:[3³](?!\d))?\.?)?\s*")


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
    if len(parts) == 1 and names[0] in NO_UNIT:
        return amounts[0], None
    if len(parts) == 1 and names[0] in UNITS:
        return amounts[0], UNITS[names[0]]
    units = [UNITS.get("min" if name in ("m", "") else name) for name in names]
    sizes = [unit.size for unit in units if unit and unit.kind == "time"]
    if len(parts) < 2 or len(sizes) < len(parts) or sizes != sorted(set(sizes), reverse=True):
        return {}, None

    def in_hours(mark: str) -> float:
        return sum(x[mark] * size for x, size in zip(amounts, sizes, strict=True)) / HOURS.size

    return {mark: in_hours(mark) for mark in set(".,").intersection(*amounts)}, HOURS
