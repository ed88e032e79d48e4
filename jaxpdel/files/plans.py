"""Plans and logs as tables: `vehicle,step,site,arrival,amount`."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxpdel.files.columns import Columns
from jaxpdel.files.instances import as_columns
from jaxpdel.files.tables import Layout, read_tables
from jaxpdel.files.writing import csv_text
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops

PLAN = Layout("plan", ("vehicle", "site", "amount"), ("step", "arrival"), 2_000_000)


class PlanFile(NamedTuple):
    stops: Stops  # NaN for an arrival left blank
    places: list[str]  # the file, row and truck of each stop


def plan_text(instance: Instance, stops: Stops, former_trucks: tuple[str, ...] = ()) -> str:
    trucks = np.array(instance.trucks.name + former_trucks, object)
    sites = np.array(instance.sites.name, object)
    columns = trucks[stops.truck], stops.step, sites[stops.site], stops.arrival, stops.amount
    return csv_text([("vehicle", "step", "site", "arrival", "amount"), *zip(*columns, strict=True)])


def _columns(
    path: str | os.PathLike[str], instance: Instance, encoding: str | None, decimal: str | None
) -> Columns:
    names = " ".join(instance.sites.name + instance.trucks.name)
    tables, mistakes = read_tables({PLAN: Path(path).expanduser()}, encoding, names)
    if mistakes:
        raise InputError(*mistakes)
    return as_columns(tables, decimal)["plan"]


def _plan(columns: Columns, sites: tuple[str, ...], trucks: tuple[str, ...]) -> PlanFile:
    columns.require("vehicle", "site")
    truck = columns.look_up("vehicle", trucks, "truck")
    site, step = columns.look_up("site", sites), columns.numbers("step")
    stops = Stops(truck, site, columns.numbers("arrival"), columns.numbers("amount", 0, -LARGEST))
    if columns.mistakes:
        raise InputError(*columns.listed_mistakes())
    numbered = np.isfinite(step).all() and len(set(zip(truck, step, strict=True))) == len(step)
    order = np.lexsort((step if numbered else np.arange(len(step)), truck))
    table = columns.table
    places = [f"{table.label}, row {table.lines[row]}, truck {trucks[truck[row]]}" for row in order]
    return PlanFile(stops[order], places)


def read_plan(
    path: str | os.PathLike[str],
    instance: Instance,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> PlanFile:
    """Each truck's rows go by `step` if no number repeats, else as listed, as in joined logs."""
    columns = _columns(path, instance, encoding, decimal)
    return _plan(columns, instance.sites.name, instance.trucks.name)


def read_earlier_plan(
    path: str | os.PathLike[str],
    instance: Instance,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> tuple[Stops, tuple[str, ...]]:
    """A plan or log, and the trucks in it that have left the fleet since. They count after it."""
    columns = _columns(path, instance, encoding, decimal)
    former = columns.unlisted("vehicle", instance.trucks.name)
    return _plan(columns, instance.sites.name, instance.trucks.name + former).stops, former
