"""What `plan`, `simulate` and `score` return."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from jaxpdel.dispatch.calls import Call, call_lines
from jaxpdel.dispatch.fleet_use import FleetUse, fleet_use, fleet_use_line
from jaxpdel.dispatch.nights import Night, night_lines, nights_on_the_road
from jaxpdel.dispatch.orders import DriversSheet, drivers_sheets
from jaxpdel.dispatch.sensitivity import SensitiveRoad
from jaxpdel.dispatch.shortages import Shortage, find_shortages, shortage_lines
from jaxpdel.dispatch.spread import Spread, spread_lines
from jaxpdel.dispatch.waits import Wait, WaitForGoods, find_waits, wait_lines, wait_record
from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import Inventory, keep_books
from jaxpdel.model.loss import site_losses
from jaxpdel.model.shapes import Shapes, road_shapes
from jaxpdel.model.site_histories import needs_and_shortages
from jaxpdel.model.stops import Stops
from jaxpdel.model.supplies import is_by
from jaxpdel.model.words import percent, some


class Period(NamedTuple):
    """One round of planning and driving in `simulate`.

    Attributes:
        start: The moment at which the plan was made.
        end: The moment up to which it was driven.
        loss: The loss between the two.
        known_before: The share of the open roads that was known at the start.
        met_before: The share of the demand that was met at the start.
        known: The share of the open roads that is known at the end.
        met: The share of the demand that is met at the end.
        seconds: The wall time that the period took to plan and drive.
        figures: The figures of the algorithm's `Solution`.
    """

    start: float
    end: float
    loss: float
    known_before: float
    met_before: float
    known: float
    met: float
    seconds: float
    figures: dict[str, Any]


def _as_saved(period: Period) -> dict[str, Any]:
    saved = period._asdict()
    return saved | saved.pop("figures")


@dataclass(eq=False)
class Result:
    """A plan or a log with its loss. Printing it gives the summary that the commands print.

    An attribute that belongs to another command than this result's is None.

    Attributes:
        command: "plan", "simulate" or "score".
        instance: The operation at its start. After `simulate` it has the real road times.
        horizon: The moment at which the loss stops counting.
        stops: The plan, or after `simulate` the log. Its arrivals count from time 0.
        seconds: The wall time that the call took.
        bound: A loss that no plan can beat, if one was computed. `certificate` says what it
            assumes.
        interrupted: Whether Ctrl-C ended the search early.
        known_from: After `simulate`, the `[R]` moments at which each road became known, or
            infinity.
        config: The value of every option, and the algorithm's under the key "algorithm".
        figures: What `result.json` records beyond the above: the algorithm's own figures, and each
            of the attributes below under its name.
        changed_trucks: After `plan` with a previous plan, the trucks whose orders have changed.
        calls: Likewise, what to tell those whose coming day changes, the most pressing first.
        roads_that_matter: After `plan`, the unknown roads that cause most of the spread.
        spread: After `plan` and `score`, how sure the plan is. It is None for a log, and with
            `scenarios=0`.
        periods: After `simulate`, a record of each period.
        violations: After `score`, a message for each row that cannot be carried out.
        remarks: After `score` of a log, a message for each row that the tables speak against. For a
            plan they name the nights by which a truck cannot reach an overnight site.
        recorded: Whether `score` took the stops as a log of what happened.
    """

    command: str
    instance: Instance = field(repr=False)
    horizon: float
    stops: Stops = field(repr=False)
    seconds: float = 0.0
    bound: float | None = None
    interrupted: bool = False
    known_from: Floats | None = field(default=None, repr=False)
    config: dict[str, Any] = field(default_factory=dict, repr=False)
    figures: dict[str, Any] = field(default_factory=dict, repr=False)
    _: KW_ONLY
    changed_trucks: list[str] | None = field(default=None, repr=False)
    calls: list[Call] | None = field(default=None, repr=False)
    roads_that_matter: list[SensitiveRoad] | None = field(default=None, repr=False)
    spread: Spread | None = field(default=None, repr=False)
    periods: list[Period] | None = field(default=None, repr=False)
    violations: list[str] | None = field(default=None, repr=False)
    remarks: list[str] | None = field(default=None, repr=False)
    recorded: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        saved = {
            "changed_trucks": self.changed_trucks,
            "calls": self.calls,
            "roads_that_matter": self.roads_that_matter,
            "spread": self.spread and self.spread._asdict(),
            "outlook": self.stops.fingerprint,
            "periods": None if self.periods is None else list(map(_as_saved, self.periods)),
            "feasible": None if self.violations is None else not self.violations,
            "violations": self.violations,
            "remarks": self.remarks,
        }
        self.figures = self.figures | {key: saved[key] for key in saved if saved[key] is not None}

    @cached_property
    def losses(self) -> Floats:
        """The `[N]` loss of each site."""
        return site_losses(self.instance, self.stops, self.horizon)

    @property
    def loss(self) -> float:
        """The accumulative loss of all areas, from the instance's moment to the horizon."""
        return float(self.losses.sum())

    @cached_property
    def idle_loss(self) -> float:
        """The loss if no truck moved at all."""
        return float(site_losses(self.instance, Stops.none(), self.horizon).sum())

    @property
    def gap(self) -> float | None:
        """How far the loss lies above the bound, as a share of it. It is None without a bound."""
        if self.bound is None or self.bound <= 0 < self.loss:
            return None
        return self.loss / self.bound - 1 if self.bound > 0 else 0.0

    @cached_property
    def goods(self) -> Inventory:
        """Where the goods are at the horizon: in `stock`, `received` or as `cargo`."""
        return self._books[0]

    @cached_property
    def _books(self) -> tuple[Inventory, Floats]:
        events = self.instance.supplies.events(self.horizon, inclusive=False)
        return keep_books(self.instance, self.stops[self.stops.arrival <= self.horizon], events)

    @cached_property
    def _end(self) -> Instance:
        instance, (goods, demand) = self.instance, self._books
        sites = replace(instance.sites, stock=goods.stock, received=goods.received, demand=demand)
        trucks, later = replace(instance.trucks, cargo=goods.cargo), instance.supplies
        later = later[is_by(self.horizon, later.at)]
        return replace(instance, sites=sites, trucks=trucks, supplies=later)

    @cached_property
    def _needs(self) -> tuple[Floats, Floats]:
        if len(self.instance.supplies):
            return needs_and_shortages(self.instance, self.stops, self.horizon)
        return self._end.sites.demand, self._end.sites.unmet

    @property
    def needed(self) -> Floats:
        """All of each site's needs that begin before the horizon, in the shape of `unmet`."""
        return self._needs[0]

    @property
    def unmet(self) -> Floats:
        """What each site lacks at the horizon or has lacked at the end of a span.

        It is `[N]`, or `[N, G]` with named goods.
        """
        return self._needs[1]

    @property
    def met_share(self) -> float:
        """The share of all needs before the horizon that is met, with goods weighted by worth."""
        return self.instance.goods.share_met(*self._needs)

    @property
    def met_by_good(self) -> dict[str, float]:
        """The same share for each good that has a name."""
        return self.instance.goods.shares_met(*self._needs)

    @cached_property
    def short(self) -> list[Shortage]:
        """The areas that still lack something at the horizon, the worst first, each with why."""
        return find_shortages(self.instance, self._end, self.stops, self.horizon, self._needs)

    @cached_property
    def sheets(self) -> list[DriversSheet]:
        """The orders of each truck in words, as the page and the workbook show them."""
        return drivers_sheets(self.instance, self.stops, self.waits)

    @cached_property
    def fleet_use(self) -> FleetUse:
        """The driving time, the distance, the number of stops and the trucks' mean fill."""
        return fleet_use(self.instance, self.stops)

    @cached_property
    def nights(self) -> list[Night]:
        """Each end of a working day at which a truck is on the road between two sites."""
        return nights_on_the_road(self.instance, self.stops, self.horizon)

    @cached_property
    def waits(self) -> list[Wait]:
        """Each wait and each night at a site, where the instance or the plan makes trucks wait."""
        return find_waits(self.instance, self.stops, self.horizon)

    @cached_property
    def waits_for_goods(self) -> list[WaitForGoods]:
        """Each wait for a shipment or for another vehicle that begins before the horizon."""
        if not self.instance.has_supplies_in_time:
            return []
        # With no nights to name, each wait begins when the truck has nothing more to do.
        waits = find_waits(self.instance, self.stops, -math.inf)
        waits = [wait for wait in waits if wait.for_goods and wait.since < self.horizon]
        return [wait_record(self.instance, wait) for wait in waits]

    @cached_property
    def road_shapes(self) -> Shapes:
        """The longitudes and latitudes along each road that has a shape, by the road's number."""
        return road_shapes(self.instance)

    @property
    def certificate(self) -> str | None:
        """What the bound proves and what it assumes, in words. It is None without a `gap`."""
        if self.gap is None:
            return None
        times = "known from the start" if self.command == "simulate" else "as believed"
        where = " except at transfer sites" if self.instance.sites.transfer.any() else ""
        plans = f"in which no truck picks up another's delivery{where}, with road times {times}"
        if self.gap < 0:
            return f"{-self.gap:.1%} below the bound, which holds only for plans {plans}"
        rounded_up = math.ceil(1000 * self.gap) / 1000
        return f"at most {rounded_up:.1%} above the best possible plan {plans}"

    def outcome(self) -> list[str]:
        """Give the lines of the summary, without the calls to make."""
        lines = [
            f"{self.command} {self.instance.name}: loss {self.loss:.4e} "
            f"(doing nothing: {self.idle_loss:.4e}), in {self.seconds:.1f} s"
        ]
        if self.certificate:
            lines.append(f"{self.certificate} (bound {self.bound:.4e})")
        end = self.instance.calendar.text(self.horizon)
        lines.append(f"{percent(self.met_share)} of the demand is met by {end}")
        if shares := [f"{good} {percent(share)}" for good, share in self.met_by_good.items()]:
            lines.append(f"met of each good: {some(shares, 20)}")
        lines += shortage_lines(self.short)
        lines.append(fleet_use_line(self.instance, self.fleet_use))
        lines += night_lines(self.instance, self.nights)
        lines += wait_lines(self.instance, self.waits_for_goods, 2 if self.command == "plan" else 6)
        lines += spread_lines(self.instance.calendar, self.spread)
        if self.periods:
            lines.append(f"periods: {len(self.periods)}; roads known: {self.periods[-1].known:.0%}")
        if self.roads_that_matter:
            roads = [
                f"{road['from']} - {road['to']}" + (f" by {road['mode']}" if "mode" in road else "")
                for road in self.roads_that_matter
            ]
            lines.append(f"unknown roads that matter most: {some(roads, 3)}")
        return lines

    def __str__(self) -> str:
        lines = self.outcome()
        if self.changed_trucks is not None:
            lines.append(f"trucks with changed orders: {some(self.changed_trucks) or 'none'}")
        lines += call_lines(self.instance, self.changed_trucks or [], self.calls or [])
        if self.interrupted:
            lines.append("interrupted: this is the best so far")
        return "\n".join(lines)


def completed(result: Result, **attributes: Any) -> Result:
    """Add to a result what has been found out since, and keep what it has computed of its plan.

    Args:
        result: The result.
        **attributes: New values of any attributes but `instance`, `horizon` and `stops`.

    Returns:
        A copy that has them.
    """
    copy = replace(result, **attributes)
    vars(copy).update(vars(result) | vars(copy))
    return copy
