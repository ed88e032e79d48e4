"""Plans and logs as tables: `vehicle,step,site,arrival,amount`, and perhaps `good`."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxpdel.io.output.results import beside
from jaxpdel.io.parsing.columns import Columns
from jaxpdel.io.parsing.headers import PLAN
from jaxpdel.io.parsing.measures import Part, in_one_unit
from jaxpdel.io.parsing.sources import Files, Spelling
from jaxpdel.io.parsing.units import UNITS, Unit
from jaxpdel.io.parsing.unused import review_unused
from jaxpdel.io.tables.instances import as_columns
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputWarning
from jaxpdel.model.instance import Floats, Instance, Ints
from jaxpdel.model.stops import Stops
from jaxpdel.operations.reports import Reports

HEADER = ["vehicle", "step", "site", "arrival", "amount"]
AMOUNTS = ("amount", "real_amount")


class Strangers(NamedTuple):
    """Names in a plan that its instance lacks. They are numbered after the instance's own."""

    trucks: tuple[str, ...] = ()
    sites: tuple[str, ...] = ()
    goods: tuple[str, ...] = ()


class PlanFile(NamedTuple):
    stops: Stops  # NaN for an arrival left blank
    places: list[str]  # the file, row and truck of each stop


class Sheet(NamedTuple):
    """All that a plan's table holds."""

    stops: Stops
    places: list[str]
    reports: Reports
    strangers: Strangers
    as_we_write: bool  # it has our columns, with every step and arrival


def _names(instance: Instance, strangers: Strangers = Strangers()) -> list[tuple[str, ...]]:
    """Of the trucks, the sites and the goods."""
    own = instance.trucks.name, instance.sites.name, instance.goods.name
    return [listed + more for listed, more in zip(own, strangers, strict=True)]


def plan_rows(
    instance: Instance, stops: Stops, strangers: Strangers = Strangers()
) -> list[Sequence[Any]]:
    trucks, sites, goods = (np.array(names, object) for names in _names(instance, strangers))
    columns = [trucks[stops.truck], stops.step, sites[stops.site], stops.arrival, stops.amount]
    header = HEADER
    if len(goods):  # a stop then has a row for each good, all with one step
        columns[1] = stops.stop - stops.stop[np.searchsorted(stops.truck, stops.truck)]
        columns.append(np.where(stops.amount != 0, goods[stops.good], ""))
        header = [*HEADER, "good"]
    return [header, *zip(*(column.tolist() for column in columns), strict=True)]


def _columns(path: Path, instance: Instance, spelling: Spelling) -> Columns:
    names = " ".join(instance.sites.name + instance.trucks.name + instance.goods.name)
    table = Files([path], spelling, names).table(path, PLAN)
    return as_columns({"plan": table}, spelling, ours=table.header[:5] == HEADER)["plan"]


def _goods(columns: Columns, names: tuple[str, ...]) -> Ints:
    """Each row's good, and 0 where nothing moves."""
    planned, real = (abs(columns.parsed(column).values) for column in AMOUNTS)
    moves = (planned > 0) | (real > 0)
    if not names:
        columns.table.columns.pop("good", None)
    if len(names) > 1:
        cause = "is empty, but there are several goods"
        columns.refuse_all(moves & columns.blank("good"), "good", cause)
    return np.maximum(columns.look_up("good", names, "good", optional=True), 0) * moves


def _arrivals(columns: Columns, instance: Instance) -> tuple[Floats, Floats]:
    """The planned ones and the real ones. A planned time of day is the next one from now on."""
    calendar = instance.calendar
    parts = [Part(columns, "arrival"), Part(columns, "real_arrival")]
    in_one_unit(parts, "time", UNITS[calendar.unit or "hours"])
    soon = np.full(len(columns), instance.now + calendar.day / 2.000001)
    planned = columns.moments("arrival", calendar, near=soon)
    # A truck is more often hours late than hours early.
    near = np.where(np.isnan(planned), instance.now, planned) + calendar.day / 4
    return planned, columns.moments("real_arrival", calendar, near=near)


def _driving_order(stops: Stops, step: Floats, *, with_goods: bool) -> Ints:
    """By `step`, unless steps are missing, or repeat as in joined logs."""
    loads = stops.amount > 0
    keys = (stops.truck, step, stops.good, loads) if with_goods else (stops.truck, step)
    if np.isfinite(step).all() and len(set(zip(*keys, strict=True))) == len(step):
        return np.lexsort((loads, step, stops.truck))
    return np.argsort(stops.truck, kind="stable")


def read_sheet(
    path: str | os.PathLike[str],
    instance: Instance,
    spelling: Spelling = Spelling(),
    units: Sequence[Unit | None] = (),
    *,
    with_strangers: bool | None = False,
) -> Sheet:
    """`units` are the goods' own.

    Unknown names are mistakes unless `with_strangers`; if that is None, they are allowed only in a
    table as we write it.
    """
    path = Path(path).expanduser()
    columns = _columns(path, instance, spelling)
    table, gaps = columns.table, columns.blank("step") | columns.blank("arrival")
    as_we_write = table.header[:5] == HEADER and not gaps.any()
    strangers = Strangers()
    if with_strangers or (with_strangers is None and as_we_write):
        listed = zip(("vehicle", "site", "good"), _names(instance), strict=True)
        strangers = Strangers(*(own and columns.unlisted(column, own) for column, own in listed))
    trucks, sites, goods = _names(instance, strangers)
    columns.require("vehicle", "site")
    truck, site = columns.look_up("vehicle", trucks, "truck"), columns.look_up("site", sites)
    good = _goods(columns, goods)
    for index in range(max(len(goods), 1)):
        parts = [Part(columns, column, good == index) for column in AMOUNTS]
        in_one_unit(parts, "amount", units[index] if index < len(units) else None)
    step, (arrival, real_arrival) = columns.numbers("step"), _arrivals(columns, instance)
    stops = Stops(truck, site, arrival, columns.numbers("amount", 0, -LARGEST), good)
    reports = Reports(real_arrival, columns.numbers("real_amount", least=-LARGEST))
    review_unused(columns, PLAN)
    columns.raise_mistakes()
    for note in columns.notes:
        warnings.warn(note, InputWarning, stacklevel=3)

    order = _driving_order(stops, step, with_goods=bool(goods))
    places = [f"{table.label}, row {table.lines[row]}, truck {trucks[truck[row]]}" for row in order]
    stops = stops[order].with_outlook(beside(path).get("outlook"))
    return Sheet(stops, places, reports.of(order), strangers, as_we_write)


def read_plan(
    path: str | os.PathLike[str],
    instance: Instance,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> PlanFile:
    """A plan or log, from a table of text or from `dispatch.xlsx`."""
    return PlanFile(*read_sheet(path, instance, Spelling(encoding, decimal, columns))[:2])


def read_reports(path: str | os.PathLike[str], instance: Instance, **options: Any) -> Reports:
    """The columns `real_arrival` and `real_amount`, for the stops that `read_plan` gives."""
    return read_sheet(path, instance, Spelling(**options)).reports
