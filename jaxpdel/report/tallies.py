"""Fill the page's tables of sites by goods: the needs, the plan against the outcome, the stock."""

from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.pytrees import NOTHING
from jaxpdel.operations.result import Result
from jaxpdel.report.deliveries import Comparison, delivered, first_deliveries
from jaxpdel.report.supply_charts import Histories


class Cell(NamedTuple):
    """What one area, or all of them, gets of one good.

    Attributes:
        good: The good's number.
        wanted: What it needs, or what was planned for it.
        delivered: What the trucks leave there.
        short: What it still lacks.
        had: The part of its need that it had before, or gets with no truck.
        extra: What it gets beyond the plan.
    """

    good: int
    wanted: float
    delivered: float
    short: float
    had: float
    extra: float


class Row(NamedTuple):
    """What one area, or all of them, gets.

    Attributes:
        site: The area's number, or None for the total.
        cells: A cell for each good of the table.
        share: The share of what is wanted that is there, with goods weighted by worth.
        first: The moment of the first delivery, or None if there is none.
        first_planned: The moment that the plan had for it, if there is a plan to compare with.
    """

    site: int | None
    cells: list[Cell]
    share: float
    first: float | None
    first_planned: float | None


class Tally(NamedTuple):
    """A table of areas by goods.

    Attributes:
        rows: A row for each area, the worst served first. Of equals, the one that waits longest
            comes first.
        total: Their sum.
    """

    rows: list[Row]
    total: Row


def _earliest(moments: Floats) -> float | None:
    return None if np.isnan(moments).all() else float(np.nanmin(moments))


def _tally(result: Result, amounts: list[Floats], first: Floats, first_planned: Floats) -> Tally:
    """Make the table from the `[N, G]` amounts of a `Cell`. It leaves out what has none."""
    table = np.stack(amounts, axis=-1)
    sites, goods = (np.flatnonzero(table.any(axis=(axis, 2))) for axis in (1, 0))

    def row(site: int | None) -> Row:
        among = sites if site is None else [site]
        own = table[among].sum(axis=0)
        cells = [Cell(good, *own[good].tolist()) for good in goods.tolist()]
        share = result.instance.goods.share_met(own[None, :, 0], own[None, :, 2])
        return Row(site, cells, share, _earliest(first[among]), _earliest(first_planned[among]))

    def service(row: Row) -> tuple[float, float]:
        return round(row.share, 6), -(row.first or 0)

    return Tally(sorted(map(row, sites.tolist()), key=service), row(None))


def _beyond(amount: Floats, other: Floats) -> Floats:
    """Give by how much one amount is more than another. Rounding errors count as nothing."""
    return np.where(amount - other > 10 * NOTHING * amount, amount - other, 0)


def needs_tally(result: Result) -> Tally:
    """Hold what each area of `result` gets by the horizon against what it needs."""
    instance, stops = result.instance, result.stops[result.stops.arrival <= result.horizon]
    needed, unmet, brought = (
        by_good(result.needed),
        by_good(result.unmet),
        delivered(instance, stops),
    )
    first = first_deliveries(instance, stops)
    amounts = [needed, brought, unmet, _beyond(needed, brought + unmet), 0 * needed]
    return _tally(result, amounts, first, first * np.nan)


def plan_tally(result: Result, comparison: Comparison) -> Tally:
    """Hold what each area gets against what was planned for it.

    Args:
        result: The score of a plan or of a log.
        comparison: What `compare` gave for it.

    Returns:
        The table. More of one good, or at one area, does not make up for less of another.
    """
    instance, sides = result.instance, (comparison.planned, comparison.done)
    planned, done = (delivered(instance, stops) for stops in sides)
    first_planned, first = (first_deliveries(instance, stops) for stops in sides)
    amounts = [planned, done, _beyond(planned, done), 0 * done, _beyond(done, planned)]
    return _tally(result, amounts, first, first_planned)


class StockLeft(NamedTuple):
    """The goods that no need has taken by the horizon.

    Attributes:
        at_sites: The `[G]` amounts by site, the heaviest first. A site that had stock is listed
            even if none is left.
        on_board: The `[G]` amounts that are still on the vehicles.
    """

    at_sites: dict[int, Floats]
    on_board: Floats

    @property
    def total(self) -> Floats:
        """The `[G]` amounts in all."""
        return sum(self.at_sites.values(), self.on_board)


def stock_left(result: Result, histories: Histories) -> StockLeft:
    """Find where goods are left at the horizon.

    Args:
        result: The plan or operation.
        histories: What `histories_of` gave.

    Returns:
        What the sites hold beyond their own need, and what is on board.
    """
    instance, at_sites = result.instance, dict[int, Floats]()
    for (site, good), history in histories.items():
        spare = _beyond(history.held, history.demand)
        if spare[0] or spare[-1] or (spare.any() and not instance.in_need[site]):
            at_sites.setdefault(site, np.zeros(instance.goods.count))[good] = spare[-1].round(6)
    most_first = sorted(at_sites.items(), key=lambda pair: -pair[1] @ instance.goods.weight)
    return StockLeft(dict(most_first), by_good(result.goods.cargo).sum(axis=0).round(6))


def shortages_by_cause(result: Result) -> dict[str, dict[tuple[int, ...], Floats]]:
    """Group the shortages, so that each cause is said once.

    Args:
        result: The plan or operation.

    Returns:
        By cause and then by a set of areas, the `[G]` amounts that those areas lack together. Goods
        that the same areas lack for the same cause share an entry.
    """
    sites, goods = result.instance.sites, result.instance.goods
    site_of = {name: site for site, name in enumerate(sites.name)}
    lacks: dict[tuple[str, int], dict[int, float]] = {}
    for lack in result.short:
        good = goods.name.index(lack["good"]) if "good" in lack else 0
        lacks.setdefault((lack["why"], good), {})[site_of[lack["site"]]] = lack["unmet"]
    causes: dict[str, dict[tuple[int, ...], Floats]] = {}
    for (why, good), unmet in lacks.items():
        amounts = causes.setdefault(why, {}).setdefault(tuple(sorted(unmet)), np.zeros(goods.count))
        amounts[good] = sum(unmet.values())
    return causes
