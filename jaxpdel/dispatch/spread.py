"""How sure a plan is, and the words in which a dispatcher is told so."""

from typing import NamedTuple

from jaxpdel.dispatch.caught_out import CaughtOut
from jaxpdel.dispatch.windows import Window
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.words import counted, percent, some

POINTS = (0.05, 0.5, 0.95)
WORTH_A_LINE = 0.05  # the least chance that the summary speaks of


class Spread(NamedTuple):
    """How a plan goes if it is driven unchanged, over draws of the unknown roads.

    Attributes:
        loss: The 5%, 50% and 95% points of the loss.
        met: Those of the share of the demand that is met.
        scenarios: The number of draws. It is 0 if the plan drives no road that is in doubt. All
            points are then the plan's own, and the two lists are empty.
        first_deliveries: A 90% window for each area that the plan serves, with the keys `site`,
            `planned`, `earliest`, `latest` and `chance_of_nothing`. An end that lies beyond the
            horizon is None.
        caught_out: The trucks that may be caught out at night, the most likely first, with the
            keys `truck`, `chance` and the likeliest `dusk`.
    """

    loss: list[float]
    met: list[float]
    scenarios: int
    first_deliveries: list[Window]
    caught_out: list[CaughtOut]


def chance_text(chance: float) -> str:
    """Spell a `chance` in whole percent, and round none to never or to always."""
    if 0 < chance < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < chance < 1 else f"{chance:.0%}"


def window_text(calendar: Calendar, window: Window) -> str:
    """Spell a window as a dispatcher would say it.

    Args:
        calendar: Words the moments.
        window: The window.

    Returns:
        A text such as "Mon 2 Mar 09:30 to 11:10".
    """
    earliest, latest = window["earliest"], window["latest"]
    if earliest is None:
        return "probably not by the horizon"
    begins = calendar.text(earliest)
    if latest is None:
        return f"from {begins}, or not by the horizon"
    ends = calendar.text(latest)
    if begins == ends:
        return begins
    day, _, clock = ends.rpartition(" ")
    return f"{begins} to {clock if day == begins.rpartition(' ')[0] else ends}"


def likely_met(spread: Spread) -> str:
    """Say in a clause between which shares of the demand a `spread` has the plan end."""
    low, _, high = map(percent, spread.met)
    share = low if low == high else f"{low} to {high}"
    return f"{share} is met in 9 of 10 cases ({counted(spread.scenarios, 'scenario')})"


def spread_lines(calendar: Calendar, spread: Spread | None) -> list[str]:
    """Word a spread for the summary.

    Args:
        calendar: Words the moments.
        spread: The spread, if there is one.

    Returns:
        Up to four lines, and none where nothing is in doubt.
    """
    if not (spread and spread.scenarios):
        return []
    lines, windows = [f"with the roads in doubt, {likely_met(spread)}"], spread.first_deliveries
    if bounded := [window for window in windows if window["latest"] is not None]:
        widest = max(bounded, key=lambda each: (each["latest"] or 0) - (each["earliest"] or 0))
        lines.append(
            f"widest window for a first delivery: {widest['site']}, {window_text(calendar, widest)}"
        )
    chances = {
        "may get nothing by the horizon": [(w["site"], w["chance_of_nothing"]) for w in windows],
        "may be caught out at night": [(c["truck"], c["chance"]) for c in spread.caught_out],
    }
    for title, entries in chances.items():
        likely = sorted((e for e in entries if e[1] >= WORTH_A_LINE), key=lambda e: -e[1])
        if words := [f"{name} ({chance_text(chance)})" for name, chance in likely]:
            lines.append(f"{title}: {some(words, 3)}")
    return lines
