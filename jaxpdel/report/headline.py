"""Word the few figures with which the page opens."""

from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.words import counted, percent, some
from jaxpdel.operations.result import Result
from jaxpdel.report.tallies import StockLeft, Tally
from jaxpdel.report.wording import amount_text, duration_text, weight_text, with_unit

MOST_GOODS = 4  # that the line under a figure names


class KeyFigure(NamedTuple):
    """One of the figures at the top of the page.

    Attributes:
        title: What it measures.
        value: The number, with its unit if that is known.
        detail: A line that says more.
    """

    title: str
    value: str
    detail: str


def goods_in_words(instance: Instance, amounts: Floats) -> str:
    """List amounts of goods.

    Args:
        instance: The names and units of the goods.
        amounts: `[G]` The amount of each.

    Returns:
        A text such as "40 litres of water, 3 tents", which leaves out the goods with none.
    """
    goods = np.flatnonzero(amounts).tolist()
    return some([amount_text(instance, good, amounts[good]) for good in goods], MOST_GOODS)


def _goods_figure(instance: Instance, title: str, amounts: Floats) -> KeyFigure:
    goods, unit = instance.goods, instance.labels.weight_unit
    weight, detail = float(amounts @ goods.weight), goods_in_words(instance, amounts)
    if unit:
        return KeyFigure(title, weight_text(weight, unit), detail if goods.name else "")
    if goods.count == 1:
        return KeyFigure(title, amount_text(instance, 0, amounts[0]), "")
    return KeyFigure(f"{title}, by weight", with_unit(weight, ""), detail)


def _needs_figure(result: Result, needs: Tally) -> KeyFigure:
    areas, short = len(needs.rows), len({lack["site"] for lack in result.short})
    detail = f"{short:,} of {counted(areas, 'area')} short" if short else "No area is short"
    return KeyFigure("Needs met", percent(result.met_share), detail)


def _driving_figure(result: Result) -> KeyFigure:
    use, calendar = result.fleet_use, result.instance.calendar
    time, stops = duration_text(calendar, use.driving_time), counted(use.stops, "stop")
    fill = "" if use.mean_fill is None else f", loads {use.mean_fill:.0%} full"
    if use.distance_km is None:
        return KeyFigure("Driving time", time, stops + fill)
    under_way = f"{time} under way, " if calendar.unit else ""
    return KeyFigure("Distance", with_unit(use.distance_km, "km"), under_way + stops + fill)


def key_figures(result: Result, needs: Tally, stock: StockLeft) -> list[KeyFigure]:
    """Sum a result up for a dispatcher.

    Args:
        result: The plan or operation.
        needs: What `needs_tally` gave.
        stock: What `stock_left` gave.

    Returns:
        The share of the needs that is met, the goods delivered, the driving and the stock left.
    """
    instance, brought = result.instance, np.zeros(result.instance.goods.count)
    for cell in needs.total.cells:
        brought[cell.good] = cell.delivered
    return [
        _needs_figure(result, needs),
        _goods_figure(instance, "Delivered", brought),
        _driving_figure(result),
        _goods_figure(instance, "Stock left", stock.total),
    ]
