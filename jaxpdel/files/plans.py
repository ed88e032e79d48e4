"""Plans and logs as tables: `vehicle,step,site,arrival,amount`, and perhaps `good`."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxpdel.files.columns import Columns
from jaxpdel.files.headers import PLAN
from jaxpdel.files.instances import as_columns
from jaxpdel.files.measures import Part, in_one_unit
from jaxpdel.files.results import beside
from jaxpdel.files.sources import Files, Spelling
from jaxpdel.files.units import UNITS, Unit
from jaxpdel.files.unused import review_unused
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.online.reports import Reports

HEADER = ["vehicle", "step", "site", "arrival", "amount"]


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


def plan_rows(
    instance: Instance, stops: Stops, strangers: Strangers = Strangers()
) -> list[Sequence[Any]]:
    own = instance.trucks.name, instance.sites.name, instance.goods.name
    trucks, sites, goods = (np.array(a + b, object) for a, b in zip(own, strangers, strict=True))
    step = (
        stops.stop - stops.stop[np.searchsorted(stops.truck, stops.truck)]
        if len(goods)
        else stops.step
    )
    columns = [trucks[stops.truck], step, sites[stops.site], stops.arrival, stops.amount]
    columns += [np.where(stops.amount != 0, goods[stops.good], "")] if len(goods) else []
    return [
        HEADER + ["good"] * bool(len(goods)),
        *zip(*(column.tolist() for column in columns), strict=True),
    ]


def _columns(path: Path, instance: Instance, spelling: Spelling) -> Columns:
    names = " ".join(instance.sites.name + instance.trucks.name + instance.goods.name)
    table = Files([path], spelling, names).table(path, PLAN)
    return as_columns({"plan": table}, spelling, ours=table.header[:5] == HEADER)["plan"]


def _goods(columns: Columns, names: tuple[str, ...], moves: np.ndarray) -> np.ndarray:
    if not names:
        columns.table.columns.pop("good", None)
    if len(names) > 1:
        columns.refuse_all(
            moves & columns.blank("good"), "good", "is empty, but there are several goods"
        )
    return np.maximum(columns.look_up("good", names, "good", optional=True), 0) * moves


def read_sheet(
    path: str | os.PathLike[str],
    instance: Instance,
    spelling: Spelling = Spelling(),
    units: Sequence[Unit | None] = (),
    *,
    with_strangers: bool | None = False,
) -> Sheet:
    """Each truck's rows go by `step`, unless those are out of order as in joined logs.

    `units` are the goods' own. Unknown names are mistakes unless `with_strangers`; if that is
    None, they are allowed only in a table as we write it.
    """
    columns, calendar = _columns(Path(path).expanduser(), instance, spelling), instance.calendar
    as_we_write = (
        columns.table.header[:5] == HEADER
        and not (columns.blank("step") | columns.blank("arrival")).any()
    )
    own = {
        "vehicle": instance.trucks.name,
        "site": instance.sites.name,
        "good": instance.goods.name,
    }
    allowed = as_we_write if with_strangers is None else with_strangers
    strangers = Strangers(
        *(
            columns.unlisted(column, names) if allowed and names else ()
            for column, names in own.items()
        )
    )
    trucks, sites, goods = (a + b for a, b in zip(own.values(), strangers, strict=True))
    columns.require("vehicle", "site")
    truck, site = columns.look_up("vehicle", trucks, "truck"), columns.look_up("site", sites)
    moves = (
        np.nan_to_num(
            abs(np.fmax(*(abs(columns.parsed(c).values) for c in ("amount", "real_amount"))))
        )
        > 0
    )
    good = _goods(columns, goods, moves)

    in_one_unit(
        [Part(columns, "arrival"), Part(columns, "real_arrival")],
        "time",
        UNITS[calendar.unit or "hours"],
    )
    for index in range(max(len(goods), 1)):
        parts = [Part(columns, column, good == index) for column in ("amount", "real_amount")]
        in_one_unit(parts, "amount", units[index] if index < len(units) else None)
    step = columns.numbers("step")
    arrival = columns.moments(
        "arrival", calendar, near=np.full(len(columns), instance.now + calendar.day / 2.000001)
    )
    stops = Stops(truck, site, arrival, columns.numbers("amount", 0, -LARGEST), good)
    # A truck is more often hours late than hours early.
    near = np.where(np.isnan(arrival), instance.now, arrival) + calendar.day / 4
    reports = Reports(
        columns.moments("real_arrival", calendar, near=near),
        columns.numbers("real_amount", least=-LARGEST),
    )
    review_unused(columns, PLAN)
    if columns.mistakes:
        raise InputError(*columns.listed_mistakes())
    for note in columns.notes:
        warnings.warn(note, InputWarning, stacklevel=3)

    numbered = np.isfinite(step).all() and len(
        set(
            zip(truck, step, good, stops.amount > 0, strict=True)
            if goods
            else zip(truck, step, strict=True)
        )
    ) == len(step)
    order = (
        np.lexsort((stops.amount > 0, step, truck))
        if numbered
        else np.argsort(truck, kind="stable")
    )
    table = columns.table
    places = [f"{table.label}, row {table.lines[row]}, truck {trucks[truck[row]]}" for row in order]
    stops = stops[order].with_outlook(beside(Path(path).expanduser()).get("outlook"))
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
