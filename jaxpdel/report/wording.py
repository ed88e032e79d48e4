"""Spell amounts, weights and times on the page, in the units of the user's tables."""

from math import isfinite

from jaxpdel.dispatch.orders import spell_load, unit_words
from jaxpdel.io.parsing.units import UNITS
from jaxpdel.model.calendar import SECONDS, Calendar
from jaxpdel.model.goods import Goods
from jaxpdel.model.instance import Instance
from jaxpdel.model.words import quantity

NO_BREAK = "\N{NO-BREAK SPACE}"
METRIC_WEIGHTS = ("g", "kg", "t")


def _to_read(value: float) -> float:
    return round(value, 0) if abs(value) >= 100 else float(f"{value:.3g}")


def rounded(value: float) -> str:
    """Write a `value` in whole units once it reaches 100, and with three digits below that."""
    return quantity(_to_read(value))


def with_unit(value: float, unit: str) -> str:
    """Spell a number with its unit.

    Args:
        value: The number.
        unit: The unit's name, which may be empty.

    Returns:
        A text such as "40 kg" or "3 boxes".
    """
    return f"{rounded(value)}{NO_BREAK}{unit_words(unit, _to_read(value))}".strip()


def unit_of(goods: Goods, good: int) -> str:
    """Name the unit of the `good` with that number among `goods`, or give "" if it has none."""
    return unit_words(goods.unit[good]) if goods.unit else ""


def amount_text(instance: Instance, good: int, amount: float) -> str:
    """Spell a rounded amount of a good.

    Args:
        instance: The names and units of the goods.
        good: The good's number.
        amount: How much of it.

    Returns:
        A text such as "40 litres of water", "3 tents" or "250".
    """
    return spell_load(instance, [(good, _to_read(amount))])


def weight_text(weight: float, unit: str) -> str:
    """Spell a weight.

    Args:
        weight: The number.
        unit: The unit that the tables give weights in.

    Returns:
        A text such as "12.4 t". Only metric weights from a tonne up are converted.
    """
    if unit in METRIC_WEIGHTS and (tonnes := weight * UNITS[unit].size / UNITS["t"].size) >= 1:
        return with_unit(tonnes, "t")
    return with_unit(weight, unit)


def duration_text(calendar: Calendar, time: float) -> str:
    """Spell a length of time.

    Args:
        calendar: Its unit.
        time: The length.

    Returns:
        A text such as "53 min" or "2 h 05", or the rounded number if times have no unit.
    """
    if not calendar.unit or not isfinite(time):
        return rounded(time)
    seconds = time * SECONDS[calendar.unit]
    hours, minutes = divmod(round(seconds / 60), 60)
    if 0 < seconds < 59.5:
        text = f"{seconds:.0f} s"
    elif not hours:
        text = f"{minutes} min"
    else:
        text = f"{hours:,} h {minutes:02}" if minutes else f"{hours:,} h"
    return text.replace(" ", NO_BREAK)
