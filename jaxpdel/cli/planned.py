"""Find and read the plan that the page of `score` holds a log against."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from jaxpdel.cli.inputs import Inputs, known_rows
from jaxpdel.cli.terminal import say
from jaxpdel.desk.files import OperationFiles
from jaxpdel.io.parsing.files import WORKBOOK_SUFFIXES
from jaxpdel.io.tables.plans import AllowUnknown, read_stops_table
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import some
from jaxpdel.operations.scoring import score


def operation_of(log: Path) -> Path:
    """Give the workbook or the folder in which a `log` lies with its operation's latest tables."""
    return log if log.suffix.lower() in WORKBOOK_SUFFIXES else log.parent


def _with_arrivals(instance: Instance, stops: Stops) -> Stops:
    """Fill in blank arrivals. Those of rows that cannot be reached stay blank."""
    reached, arrival = score(instance, stops, scenarios=0).stops, stops.arrival.copy()
    counts = np.bincount(reached.truck, minlength=len(instance.trucks.name))
    rows = stops.step < counts[stops.truck]
    arrival[rows] = np.where(np.isnan(arrival[rows]), reached.arrival, arrival[rows])
    return replace(stops, arrival=arrival)


def _read(path: Path, inputs: Inputs, instance: Instance) -> Stops:
    options = inputs.source.read_options
    table = read_stops_table(path, instance, options, allow_unknown=AllowUnknown.ALWAYS)
    stops = table.stops
    if names := [name for unknown in table.unknown for name in unknown]:
        message = f"{path}: left out, since neither the tables nor the log have them: {some(names)}"
        warnings.warn(message, InputWarning, stacklevel=1)
        stops = stops[known_rows(instance, stops)]
    return _with_arrivals(instance, stops) if np.isnan(stops.arrival).any() else stops


def plan_behind_log(inputs: Inputs, instance: Instance) -> Stops | None:
    """Read the plan that the option `planned` names, or else the first plan that the desk kept.

    Args:
        inputs: What `score` was given. Its `plan` is a log.
        instance: The tables, with all that the log shows to have joined.

    Returns:
        The plan in the numbering of that instance, or None if there is none.

    Raises:
        InputError: The plan that the option names cannot be read.
    """
    if inputs.config["planned"]:
        return _read(Path(inputs.config["planned"]).expanduser(), inputs, instance)
    files = OperationFiles(operation_of(inputs.plan_file))
    if not (path := files.root / files.first_plan).is_file():
        return None
    try:
        stops = _read(path, inputs, instance)
    except InputError as error:  # nobody asked for this file, so it must not fail the score
        message = f"the page has no plan to compare with: {error.mistakes[0]}"
        warnings.warn(message, InputWarning, stacklevel=1)
        return None
    say(f"the page holds the log against {path}")
    return stops
