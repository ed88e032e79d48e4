"""Read when each stock arrives and each need begins, and set apart what is still to come."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.cells import NO, flag_word, match_key, word_set
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.dates import parse_date, parse_time_of_day
from jaxpdel.io.parsing.moments import read_moments
from jaxpdel.io.parsing.rates import parse_span
from jaxpdel.io.tables.amount_columns import AmountColumn
from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.calendar import SECONDS, Calendar
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputError
from jaxpdel.model.supplies import Supplies, is_by

ONCE = (NO - {"0"}) | word_set("once oneoff onetime never")
NOT_KNOWN = word_set("tbd tbc unknown notavailable")
TITLES_OF_COUNTS = ("frequency", "repeats", "recurrence")  # under which 2 may mean twice
NEEDS_A_UNIT = "but the tables' times have no unit; give unit in settings"
DOUBTED_DAYS = 180


class SiteAmounts(NamedTuple):
    """The cells of one column that have one role, blank ones included.

    Attributes:
        columns: The reader of their table.
        amounts: Their column.
        role: "stock", "demand" or "received".
        row: `[cells]` The row of each.
        site: `[cells]` Its site.
        good: `[cells]` Its good.
        value: `[cells]` Its amount.
        at: `[cells]` The moment at which it first holds.
        every: `[cells]` The span after which it holds again, or infinity.
    """

    columns: ColumnReader
    amounts: AmountColumn
    role: str
    row: Ints
    site: Ints
    good: Ints
    value: Floats
    at: Floats
    every: Floats


def read_first_moments(columns: ColumnReader, calendar: Calendar) -> Floats:
    """Read the column `at`. A time of day is the first such from time 0, and a date may be past.

    Args:
        columns: The reader of the table, which records any mistakes.
        calendar: Gives the date at time 0 and the unit of time.

    Returns:
        The moment in each row, which is 0 for a blank.
    """
    if "at" not in columns:
        return np.zeros(len(columns))
    first_day = np.full(len(columns), calendar.day * (0.5 - 1e-9))
    at, texts = read_moments(columns, "at", calendar, 0, first_day, -LARGEST), columns.texts("at")
    for row in np.flatnonzero(columns.blank("at")).tolist():
        if match_key(texts[row]) in NOT_KNOWN or "?" in texts[row]:  # a blank would mean now
            cause = "does not say when; give your best guess, or leave it empty for time 0"
            columns.refuse(row, "at", f"{texts[row]!r} {cause}")
    for row in np.flatnonzero(at < 0).tolist():
        if columns.parsed("at").values[row] < 0:
            columns.refuse(row, "at", f"{texts[row]} is negative")
        elif not parse_date(texts[row], calendar.start):  # the weekday of the start, but earlier
            at[row] += 7 * calendar.day
    return at


def _span_in_cell(columns: ColumnReader, row: int, text: str, calendar: Calendar) -> float:
    """Read a cell of `every`, and raise a `ValueError` with the cause if it is wrong."""
    values, units, _ = columns.parsed("every")
    span, unit = values[row], units[row] or columns.table.units.get("every")
    if np.isnan(span):
        seconds = parse_span(text)
        if seconds is None:
            raise ValueError(f"{text!r} is not a span such as 24 h, 2 days, daily or weekly")
    elif unit and unit.kind != "time":
        raise ValueError(f"is in {unit.name}, which is no unit of time")
    elif not unit and match_key(columns.table.title("every")) in TITLES_OF_COUNTS:
        raise ValueError(f"{text!r} is ambiguous: a span or a count. Write a span such as 24 h")
    else:
        seconds = span * unit.size if unit else None
    if seconds is not None:
        if not calendar.unit:
            raise ValueError(f"{text!r} has a unit, {NEEDS_A_UNIT}")
        span = seconds / SECONDS[calendar.unit]
    if not 0 < span <= LARGEST:
        raise ValueError(f"{text!r} must be above 0 and at most {LARGEST:g}, or empty for once")
    return float(span)


def read_spans(columns: ColumnReader, calendar: Calendar) -> Floats:
    """Read the column `every`.

    Args:
        columns: The reader of the table, which records any mistakes.
        calendar: Gives the unit of time.

    Returns:
        The span in each row. It is infinite where none is given, and NaN where it is wrong.
    """
    every, texts = np.full(len(columns), np.inf), columns.texts("every")
    for row in np.flatnonzero(~columns.blank("every")).tolist() if "every" in columns else ():
        try:
            if flag_word(texts[row]) not in ONCE:
                every[row] = _span_in_cell(columns, row, texts[row], calendar)
        except ValueError as error:
            every[row] = np.nan
            columns.refuse(row, "every", str(error))
    return every


def with_spans_of_rates(
    columns: ColumnReader, column: str, values: Floats, every: Floats, calendar: Calendar
) -> Floats:
    """Add the spans that a column's title or the column `unit` gives, as in `litres/day`.

    Args:
        columns: The reader of the table, which records any mistakes.
        column: A column of stock or demand.
        values: Its amounts.
        every: The span of each row, from `read_spans`.
        calendar: Gives the unit of time.

    Returns:
        The span of each of the column's cells.
    """
    in_title = np.full(len(columns), columns.table.spans.get(column, np.nan))
    has_every = ~columns.blank("every") if "every" in columns else np.zeros(len(columns), bool)
    stated = has_every & ~np.isnan(every)
    for source, seconds in ((column, in_title), ("unit", columns.row_spans)):
        is_rate = np.isfinite(seconds)
        if not calendar.unit:
            for row in np.flatnonzero(is_rate & (values > 0))[:1]:
                columns.refuse(row, source, f"is a rate, {NEEDS_A_UNIT}")
        span = seconds / SECONDS[calendar.unit or "hours"]
        differs = is_rate & stated & (values > 0) & ~np.isclose(span, every, 1e-9, 0)
        for row in np.flatnonzero(differs) if calendar.unit else ():
            other = "every" if has_every[row] else "the title"
            columns.refuse(
                row, source, f"is for each {span[row]:g} {calendar.unit}, unlike {other}"
            )
        every, stated = np.where(is_rate, span, every), stated | is_rate
    return every


def _add_up_repeating_needs(needs: Sequence[SiteAmounts]) -> list[SiteAmounts]:
    """Gather a repeating need in its first cell, and refuse other rows that are out of step."""
    needs = [cells._replace(value=cells.value.copy()) for cells in needs]
    first: dict[tuple[int, int], tuple[SiteAmounts, int]] = {}
    for cells in needs:
        for cell in np.flatnonzero((cells.value > 0) & ~np.isnan(cells.at + cells.every)).tolist():
            others, other = first.setdefault((cells.site[cell], cells.good[cell]), (cells, cell))
            timing = cells.at[cell], cells.every[cell]
            first_timing = others.at[other], others.every[other]
            if (others is cells and other == cell) or timing[1] == first_timing[1] == np.inf:
                continue
            if np.allclose(timing, first_timing, 1e-9, 0):
                others.value[other] += cells.value[cell]
            else:
                place = others.columns.where(others.row[other], others.amounts.column)
                cause = (
                    f"does not repeat in step with {place}; the needs of one site and good must "
                    "all repeat, with one at and every, or none of them"
                )
                cells.columns.refuse(cells.row[cell], cells.amounts.column, cause)
            cells.value[cell] = 0
    return needs


def _as_supplies(cells: SiteAmounts, chosen: Ints) -> Supplies:
    value, table = cells.value[chosen], cells.columns.table
    stock, demand = (value * (cells.role == role) for role in ("stock", "demand"))
    place = np.array([table.name_rows([table.lines[row]]) for row in cells.row[chosen]], object)
    at, every = cells.at[chosen], cells.every[chosen]
    return Supplies(cells.site[chosen], cells.good[chosen], stock, demand, at, every, place)


def _note_doubtful_stock(cells: SiteAmounts, times: Floats, now: float) -> None:
    """Warn of edits to stock that `advance` has booked, and of stock that counts many times."""
    columns, column = cells.columns, cells.amounts.column
    again = (cells.value > 0) & np.isfinite(cells.every) & (times > (now == 0))
    for cell in np.flatnonzero(again).tolist():
        columns.notes.append(
            f"{columns.where(cells.row[cell], column)}: has come {times[cell]:g} times by {now:g}, "
            f"so {times[cell] * cells.value[cell]:g} is added to the site's stock; if that holds "
            "it already, give the next arrival under at"
        )
    if now > 0 and "at" in columns:
        is_zero = (cells.value == 0) & ~columns.blank(column)[cells.row] & (times == 0)
        for row in cells.row[is_zero & columns.blank("demand")[cells.row]]:
            columns.notes.append(
                f"{columns.where(row, column)}: is 0, so nothing arrives then; a shipment that "
                "advance has booked keeps only what is left of it"
            )


def note_past_times_of_day(entries: Sequence[SiteAmounts], calendar: Calendar, now: float) -> None:
    """Warn of shipments that count as arrived because a time of day is put on the first day.

    Args:
        entries: All cells of stock, demand and what was received.
        calendar: Gives the date at time 0 and the unit of time.
        now: The moment that the tables describe.
    """
    if not calendar.start or now < calendar.day:
        return
    for cells in entries:
        if cells.role != "stock" or "at" not in cells.columns:
            continue
        columns, texts = cells.columns, cells.columns.texts("at")
        has_come = (cells.value > 0) & np.isinf(cells.every) & is_by(cells.at, now)
        for row, at in zip(cells.row[has_come].tolist(), cells.at[has_come].tolist(), strict=True):
            if parse_time_of_day(texts[row]) is not None:
                columns.notes.append(
                    f"{columns.where(row, 'at')}: {texts[row]!r} is read as {calendar.text(at)}, "
                    "so this stock has arrived; add the date to say which day is meant"
                )


def note_distant_dates(entries: Sequence[SiteAmounts], calendar: Calendar) -> None:
    """Warn of moments so long before the start that their year is probably wrong.

    Args:
        entries: All cells of stock, demand and what was received.
        calendar: Gives the date at time 0 and the unit of time.
    """
    for cells in entries if calendar.start else ():
        distant = (cells.value > 0) & (cells.at < -DOUBTED_DAYS * calendar.day)
        cells.columns.notes.extend(
            f"{cells.columns.where(row, 'at')}: is over {DOUBTED_DAYS} days before the start, so "
            "it has happened; check the year"
            for row in cells.row[distant].tolist()
        )


def book_by(
    entries: Sequence[SiteAmounts], now: float, shape: tuple[int, int]
) -> tuple[dict[str, Floats], Supplies]:
    """Add up what has happened by a moment, and list what is still to come.

    Args:
        entries: All cells of stock, demand and what was received.
        now: The moment that the tables describe.
        shape: The numbers of sites and of goods.

    Returns:
        The `[N, G]` totals for each role, and the later supplies. Of a need that repeats, the total
        has the current span's.
    """
    totals = {role: np.zeros(shape) for role in ("stock", "demand", "received")}
    needs = [cells for cells in entries if cells.role == "demand"]
    if any(np.isfinite(cells.every).any() for cells in needs):
        needs = _add_up_repeating_needs(needs)
    later = Supplies.none()
    for cells in [cells for cells in entries if cells.role != "demand"] + needs:
        timing = Supplies(cells.site, cells.good, cells.value, cells.value, cells.at, cells.every)
        times = timing.times_by(now)
        if cells.role == "stock":
            _note_doubtful_stock(cells, times, now)
        counted = times if cells.role == "stock" else np.minimum(times, 1)
        np.add.at(totals[cells.role], (cells.site, cells.good), cells.value * counted)
        coming = (cells.value > 0) & (np.isfinite(cells.every) | ~is_by(cells.at, now))
        later = later.joined(_as_supplies(cells, np.flatnonzero(coming)).after(now))
    return totals, later


def too_many_spans(supplies: Supplies, calendar: Calendar) -> list[str]:
    """Check the number of spans up to the horizon of the settings, if they give one.

    Args:
        supplies: What is still to come.
        calendar: The settings.

    Returns:
        The mistake, if there is one.
    """
    try:
        if calendar.horizon:
            supplies.events(calendar.horizon)
    except InputError as error:
        return list(error.mistakes)
    return []
