"""Spell amounts, weights and times on the page, in the units of the user's tables."""

from dataclasses import dataclass
from math import isfinite

from jaxpdel.io.parsing.units import UNITS
from jaxpdel.model.calendar import SECONDS, Calendar
from jaxpdel.model.goods import Goods
from jaxpdel.model.words import quantity

NO_BREAK = "\N{NO-BREAK SPACE}"
METRIC_WEIGHTS = ("g", "kg", "t")


def rounded(value: float) -> str:
    """Write a `value` in whole units once it reaches 100, and with three digits below that."""
    return f"{value:,.0f}" if abs(value) >= 100 else quantity(float(f"{value:.3g}"))


def with_unit(value: float, unit: str) -> str:
    """Spell a number with its unit.

    Args:
        value: The number.
        unit: The unit's name, which may be empty.

    Returns:
        A text such as "40 kg" or "3 boxes".
    """
    number = rounded(value)
    if number != "1" and unit in UNITS and UNITS[unit].is_counted:
        unit += "es" if unit.endswith("x") else "s"
    return f"{number}{NO_BREAK}{unit}" if unit else number


def unit_of(goods: Goods, good: int) -> str:
    """Name the unit of the `good` with that number among `goods`, or give "" if it has none."""
    return goods.unit[good] if goods.unit else ""


def amount_text(goods: Goods, good: int, amount: float) -> str:
    """Spell an amount of a good.

    Args:
        goods: The names and units.
        good: The good's number.
        amount: How much of it.

    Returns:
        A text such as "40 litres of water", "3 tents" or "250".
    """
    name, unit = goods.name[good] if goods.name else "", unit_of(goods, good)
    if not name or name.lower() in (unit, f"{unit}s"):
        return with_unit(amount, unit)
    return f"{with_unit(amount, unit)} of {name}" if unit else f"{rounded(amount)} {name}"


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


@dataclass(frozen=True)
class _Stopwatch(Calendar):
    """A calendar with no date, which spells a moment as the time since the start."""

    def text(self, time: float) -> str:
        return duration_text(self, time)


def spoken_calendar(calendar: Calendar) -> Calendar:
    """Give a copy of `calendar` that says "2 h 05" and not 2.08 if it has a unit but no date."""
    return _Stopwatch(calendar.unit) if calendar.unit and not calendar.start else calendar


def day_and_clock(moment: str) -> tuple[str, str]:
    """Split the text of a `moment` such as "Mon 2 Mar 09:30". Without a date, its day is ""."""
    day, _, clock = moment.rpartition(" ")
    return day, clock
