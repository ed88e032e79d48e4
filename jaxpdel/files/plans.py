"""Plans and logs as tables: `vehicle,step,site,arrival,amount`."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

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


def plan_text(instance: Instance, stops: Stops) -> str:
    trucks, sites = np.array(instance.trucks.name, object), np.array(instance.sites.name, object)
    columns = trucks[stops.truck], stops.step, sites[stops.site], stops.arrival, stops.amount
    return csv_text([("vehicle", "step", "site", "arrival", "amount"), *zip(*columns, strict=True)])


def read_plan(
    path: str | os.PathLike[str],
    instance: Instance,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> PlanFile:
    """Each truck's rows go by `step` if no number repeats, else as listed, as in joined logs."""
    names = " ".join(instance.sites.name + instance.trucks.name)
    tables, mistakes = read_tables({PLAN: Path(path).expanduser()}, encoding, names)
    if mistakes:
        raise InputError(*mistakes)
    columns = as_columns(tables, decimal)["plan"]
    columns.require("vehicle", "site")
    truck = columns.look_up("vehicle", instance.trucks.name, "truck")
    site, step = columns.look_up("site", instance.sites.name), columns.numbers("step")
    stops = Stops(truck, site, columns.numbers("arrival"), columns.numbers("amount", 0, -LARGEST))
    if columns.mistakes:
        raise InputError(*columns.listed_mistakes())
    numbered = np.isfinite(step).all() and len(set(zip(truck, step, strict=True))) == len(step)
    order = np.lexsort((step if numbered else np.arange(len(step)), truck))
    table = columns.table
    places = [
        f"{table.label}, row {table.lines[r]}, truck {instance.trucks.name[truck[r]]}"
        for r in order
    ]
    return PlanFile(stops[order], places)
