"""What a dispatcher is told after an advance: roads measured, trucks late, amounts that differ."""

from collections.abc import Callable
from typing import NotRequired, TypedDict

import numpy as np

from jaxpdel.dispatch.waits import WaitForGoods, who_waits
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.words import quantity, some

MOST_LISTED = 6


class MeasuredRoad(TypedDict):
    """A road whose real time has become known.

    Attributes:
        road: Its name.
        time: Its real time.
        estimate: The estimate that it had, or NaN.
    """

    road: str
    time: float
    estimate: float


class ScaledEstimate(TypedDict):
    """A road that was driven together with other unknown ones, so that its estimate changed.

    Attributes:
        road: Its name.
        was: The old estimate.
        estimate: The new estimate.
    """

    road: str
    was: float
    estimate: float


class LateTruck(TypedDict):
    """A truck that is off its schedule.

    Attributes:
        truck: Its name.
        by: The time by which its last reported arrival was late. It is negative if it was early.
    """

    truck: str
    by: float


class DifferentAmount(TypedDict):
    """A load or an unload that was not as planned.

    Attributes:
        truck: The truck's name.
        site: The site's name.
        good: The good's name, where goods have names.
        planned: The planned amount, which is negative for an unload.
        real: The real amount, likewise.
    """

    truck: str
    site: str
    good: NotRequired[str]
    planned: float
    real: float


class BookedSupply(TypedDict):
    """The stock that has arrived at a site, or its need that has begun or lapsed.

    Attributes:
        site: The site's name.
        good: The good's name, where goods have names.
        amount: The units in all.
        times: How many shipments or spans they belong to.
        last: The moment of the last of those.
    """

    site: str
    good: NotRequired[str]
    amount: float
    times: int
    last: float


class SupplyFindings(TypedDict, total=False):
    """What one advance has shown of an instance with later supplies or transfer sites.

    Attributes:
        stock_arrived: The shipments that have come.
        needs_begun: The needs, and the spans of repeating needs, that have begun.
        needs_lapsed: What spans still lacked when they ended.
        waits: The waits for goods that are going on, or that end later than was planned.
    """

    stock_arrived: list[BookedSupply]
    needs_begun: list[BookedSupply]
    needs_lapsed: list[BookedSupply]
    waits: list[WaitForGoods]


class Findings(SupplyFindings):
    """What the reports of one advance have shown.

    Attributes:
        roads_measured: The roads whose real time has become known.
        estimates_scaled: The roads whose estimate has changed.
        trucks_late: The trucks that are late or early, the latest first.
        amounts_differ: The loads and unloads that were not as planned.
    """

    roads_measured: list[MeasuredRoad]
    estimates_scaled: list[ScaledEstimate]
    trucks_late: list[LateTruck]
    amounts_differ: list[DifferentAmount]


def finding_lines(findings: Findings, spell: Callable[[float], str] | None = None) -> list[str]:
    """Word the findings for the summary of `advance`.

    Args:
        findings: What the advance has shown.
        spell: Words a length of time. By default it is the number that the tables have.

    Returns:
        One line for each kind of finding that there is.
    """

    def length(time: float, digits: int = 4) -> str:
        return spell(time) if spell else f"{time:.{digits}g}"

    def measured(road: MeasuredRoad) -> str:
        estimate = "" if np.isnan(road["estimate"]) else f" (estimate {length(road['estimate'])})"
        return f"{road['road']} {length(road['time'])}{estimate}"

    def scaled(road: ScaledEstimate) -> str:
        return f"{road['road']} {length(road['was'])} to {length(road['estimate'])}"

    def off_schedule(truck: LateTruck) -> str:
        return f"{truck['truck']} by {length(abs(truck['by']), 3)}"

    def differing(stop: DifferentAmount) -> str:
        real = f"{quantity(abs(stop['real']))} {stop.get('good', '')}".strip()
        return f"{stop['truck']} at {stop['site']}: {real} for {quantity(abs(stop['planned']))}"

    trucks = findings["trucks_late"]
    lists = {
        "roads measured": [measured(road) for road in findings["roads_measured"]],
        "estimates scaled": [scaled(road) for road in findings["estimates_scaled"]],
        "trucks late": [off_schedule(truck) for truck in trucks if truck["by"] > 0],
        "trucks early": [off_schedule(truck) for truck in trucks if truck["by"] < 0],
        "amounts that differ": [differing(stop) for stop in findings["amounts_differ"]],
    }
    return _titled(lists)


def _titled(lists: dict[str, list[str]]) -> list[str]:
    return [f"{title}: {some(entries, MOST_LISTED)}" for title, entries in lists.items() if entries]


def supply_lines(findings: SupplyFindings, calendar: Calendar, now: float) -> list[str]:
    """Word the supplies and the waits for goods for the summary of `advance`.

    Args:
        findings: What the advance has shown.
        calendar: Words the moments.
        now: The moment that was advanced to.

    Returns:
        One line for each kind of finding that there is.
    """

    def booked(supply: BookedSupply) -> str:
        amount = f"{quantity(supply['amount'])} {supply.get('good', '')}".strip()
        times = f"{supply['times']:,} times, last " if supply["times"] > 1 else ""
        return f"{amount} at {supply['site']} ({times}{calendar.text(supply['last'])})"

    lists = {
        "stock arrived": list(map(booked, findings.get("stock_arrived", []))),
        "needs begun": list(map(booked, findings.get("needs_begun", []))),
        "needs lapsed unmet": list(map(booked, findings.get("needs_lapsed", []))),
    }
    for wait in findings.get("waits", []):
        tense = "waited" if wait["until"] <= now else "waiting"
        title = f"{'will wait' if wait['since'] > now else tense} for goods"
        late = f" (late by {wait['late_by']:.3g})" if "late_by" in wait else ""
        words = f"{who_waits(wait)} until {calendar.text(wait['until'])}{late}"
        lists.setdefault(title, []).append(words)
    return _titled(lists)
