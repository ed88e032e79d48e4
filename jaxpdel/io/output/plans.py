"""Write a plan that was made in Python as `plan.csv`."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from jaxpdel.io.output.folders import write_together
from jaxpdel.io.output.writing import csv_text
from jaxpdel.io.tables.plan_layout import plan_rows
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance, require_instance
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import arrivals_of
from jaxpdel.operations.driving import drive
from jaxpdel.operations.solutions import well_formed


def write_plan(path: str | os.PathLike[str], instance: Instance, plan: Stops | Chromosome) -> None:
    """Write a plan in the format of `plan.csv`, for `score`, `advance` or a spreadsheet.

    Args:
        path: The CSV file to write. It is written whole or not at all, and its folder is made.
        instance: The operation at the plan's start, which gives the names.
        plan: `Stops`, whose blank arrivals are filled in, or one `[V, L]` chromosome, which is
            decoded on the believed times.

    Raises:
        InputError: The plan is a population or does not fit the instance, or the file cannot be
            written.
        ValueError: The chromosome leaves the roads.
    """
    require_instance(instance)
    path = Path(path).expanduser()
    if path.suffix.lower() in (".xlsx", ".xlsm") or path.is_dir():
        raise InputError(f"{path}: write_plan writes one CSV file, such as plan.csv")
    if isinstance(plan, Chromosome):
        if np.ndim(plan.sites) != 2:
            shape = list(np.shape(plan.sites))
            raise InputError(f"write_plan takes one chromosome of [trucks, slots], not {shape}")
        stops = drive(instance, plan)
    else:
        stops = well_formed(instance, plan, "the plan")
        if np.isnan(stops.arrival).any():
            stops = replace(stops, arrival=np.fmax(stops.arrival, arrivals_of(instance, stops)))
    write_together(path.parent, {path.name: csv_text(plan_rows(instance, stops))}, at_once=False)
