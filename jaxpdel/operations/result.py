"""What `plan`, `simulate` and `score` return."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from jaxpdel.dispatch.orders import DriversSheet, drivers_sheets
from jaxpdel.dispatch.shortages import shortages
from jaxpdel.model.instance import Floats, Instance
from jaxpdel.model.inventory import Books, move_goods
from jaxpdel.model.loss import site_losses
from jaxpdel.model.shapes import Shapes, road_shapes
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import percent, some

MOST_CAUSES, MOST_CALLS = 4, 8  # that the summary names


@dataclass(eq=False)
class Result:
    command: str
    instance: Instance = field(repr=False)  # at the start; with real times after `simulate`
    horizon: float
    stops: Stops = field(repr=False)  # the plan or the executed log, on the absolute clock
    seconds: float = 0.0
    bound: float | None = None  # no plan has a lower loss; docs/planner.md has the assumptions
    interrupted: bool = False
    known_from: Floats | None = field(default=None, repr=False)  # [R], after `simulate`
    config: dict[str, Any] = field(default_factory=dict, repr=False)
    figures: dict[str, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def losses(self) -> Floats:
        """By site."""
        return site_losses(self.instance, self.stops, self.horizon)

    @property
    def loss(self) -> float:
        return float(self.losses.sum())

    @cached_property
    def idle_loss(self) -> float:
        """The loss of doing nothing."""
        return float(site_losses(self.instance, Stops.none(), self.horizon).sum())

    @property
    def gap(self) -> float | None:
        """How far the loss lies above the bound, as a share of it."""
        if self.bound is None or self.bound <= 0 < self.loss:
            return None
        return self.loss / self.bound - 1 if self.bound > 0 else 0.0

    @cached_property
    def goods(self) -> Books:
        """Where the goods are at the horizon."""
        return move_goods(self.instance, self.stops[self.stops.arrival <= self.horizon])

    @cached_property
    def _end(self) -> Instance:
        sites = replace(self.instance.sites, stock=self.goods.stock, received=self.goods.received)
        trucks = replace(self.instance.trucks, cargo=self.goods.cargo)
        return replace(self.instance, sites=sites, trucks=trucks)

    @property
    def unmet(self) -> Floats:
        """By site, at the horizon; and by good, where the instance names its goods."""
        return self._end.sites.unmet

    @property
    def met_share(self) -> float:
        return self._end.met_share

    @property
    def met_by_good(self) -> dict[str, float]:
        return self._end.met_by_good

    @cached_property
    def short(self) -> list[dict[str, Any]]:
        """The areas that still lack something at the horizon, the worst first, each with why."""
        return shortages(self.instance, self._end, self.stops, self.horizon)

    @cached_property
    def sheets(self) -> list[DriversSheet]:
        """The orders of each truck, in words."""
        return drivers_sheets(self.instance, self.stops)

    @cached_property
    def road_shapes(self) -> Shapes:
        return road_shapes(self.instance)

    @property
    def certificate(self) -> str | None:
        """What the bound says, with what it assumes."""
        if self.gap is None:
            return None
        times = "known from the start" if self.command == "simulate" else "as believed"
        plans = f"in which no truck picks up another's delivery, with road times {times}"
        if self.gap < 0:
            return f"{-self.gap:.1%} below the bound, which holds only for plans {plans}"
        rounded_up = math.ceil(1000 * self.gap) / 1000
        return f"at most {rounded_up:.1%} above the best possible plan {plans}"

    def outcome(self) -> list[str]:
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
        lines += self._causes()
        if periods := self.figures.get("periods"):
            lines.append(f"periods: {len(periods)}; roads known: {periods[-1]['known']:.0%}")
        if roads := self.figures.get("roads_that_matter"):
            named = [f"{road['from']} - {road['to']}" for road in roads]
            lines.append(f"unknown roads that matter most: {some(named, 3)}")
        return lines

    def __str__(self) -> str:
        lines = self.outcome()
        if (changed := self.figures.get("changed_trucks")) is not None:
            lines.append(f"trucks with changed orders: {some(changed) or 'none'}")
        calls = self.figures.get("calls", [])
        lines += [f"  phone {call['truck']}: {call['tell']}" for call in calls[:MOST_CALLS]]
        if more := len(calls[MOST_CALLS:]):
            lines.append(f"  and {more} more, listed on the page and in the workbook")
        if self.interrupted:
            lines.append("interrupted: this is the best so far")
        return "\n".join(lines)

    def _causes(self) -> list[str]:
        areas: dict[tuple[str, str], list[str]] = {}
        for area in self.short:
            what = f"short of {area['good']}" if "good" in area else "short"
            areas.setdefault((what, area["why"]), []).append(area["site"])
        lines = [f"{what}: {some(names, 5)} ({why})" for (what, why), names in areas.items()]
        more = len(lines) - MOST_CAUSES
        return lines[:MOST_CAUSES] + [f"and {more} more causes of shortage"] * (more > 0)
