"""What `plan`, `simulate` and `score` return."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxpdel.kernels.paths import earliest_supply, shortest_paths
from jaxpdel.kernels.scoring import schedule_losses
from jaxpdel.model.instance import Floats, Instance, Sites
from jaxpdel.model.stops import Stops
from jaxpdel.online.goods import Goods, move_goods

NOTICEABLE = 1e-3  # share of its demand that an area must lack to be called short


def site_losses(instance: Instance, stops: Stops, horizon: float) -> Floats:
    """Each site's loss from the instance's moment to the horizon."""
    schedule = stops.shifted(-instance.now).flat_schedule()
    return np.asarray(schedule_losses(instance.problem(horizon), schedule), float)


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
        """How far the loss can be above the best possible, as a share of the bound."""
        if self.bound is None or self.bound <= 0 < self.loss:
            return None
        return max(self.loss / self.bound - 1, 0) if self.bound > 0 else 0.0

    @cached_property
    def goods(self) -> Goods:
        """Where the goods are at the horizon."""
        return move_goods(self.instance, self.stops[self.stops.arrival <= self.horizon])

    @property
    def _final_sites(self) -> Sites:
        return replace(self.instance.sites, stock=self.goods.stock, received=self.goods.received)

    @property
    def unmet(self) -> Floats:
        """By site, at the horizon."""
        return self._final_sites.unmet

    @property
    def met_share(self) -> float:
        return self._final_sites.met_share

    @cached_property
    def short(self) -> list[dict[str, Any]]:
        """The areas that still lack something at the horizon, the worst first, each with why."""
        sites, problem = self.instance.sites, self.instance.problem(self.horizon)
        first_supply = self.instance.now + earliest_supply(problem, shortest_paths(problem))
        supply = sites.available.sum() + self.instance.trucks.cargo.sum()
        left = self.goods.stock.sum() + self.goods.cargo.sum()

        def cause(site: int) -> str:
            if supply > 0 and np.isinf(first_supply[site]):
                return "cannot be reached by open roads"
            if supply > 0 and first_supply[site] > self.horizon:
                return "cannot be reached before the horizon"
            if left <= NOTICEABLE * supply:
                return "the stock runs out"
            return "goods remain, but this plan's trucks do not bring them in time"

        unmet = self.unmet
        short = np.flatnonzero(unmet > NOTICEABLE * sites.demand)
        return [
            {"site": sites.name[s], "unmet": unmet[s], "demand": sites.demand[s], "why": cause(s)}
            for s in short[np.argsort(-unmet[short] / sites.demand[short], kind="stable")]
        ]

    def __str__(self) -> str:
        lines = [
            f"{self.command} {self.instance.name}: loss {self.loss:.4e} "
            f"(doing nothing: {self.idle_loss:.4e}), in {self.seconds:.1f} s"
        ]
        if self.gap is not None:
            lines.append(f"at most {self.gap:.1%} above the best possible ({self.bound:.4e})")
        lines.append(f"{self.met_share:.1%} of the demand is met by {self.horizon:g}")
        if cut_off := [area["site"] for area in self.short if area["why"].startswith("cannot")]:
            lines.append(f"cannot be reached: {_some(cut_off)}")
        if periods := self.figures.get("periods"):
            lines.append(f"periods: {len(periods)}; roads known: {periods[-1]['known']:.0%}")
        if roads := self.figures.get("roads_that_matter"):
            named = [f"{road['from']} - {road['to']}" for road in roads]
            lines.append(f"unknown roads that matter most: {_some(named, 3)}")
        if (changed := self.figures.get("changed_trucks")) is not None:
            lines.append(f"trucks with changed orders: {_some(changed) or 'none'}")
        if self.interrupted:
            lines.append("interrupted: this is the best so far")
        return "\n".join(lines)


def _some(names: list[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
