"""Read the log that lies with an operation's tables, and a plan to compare it with."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from jaxpdel.io.parsing.files import WORKBOOK_SUFFIXES
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.workbooks import Workbook
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.io.tables.plan_kinds import LOG_NAME
from jaxpdel.io.tables.plan_layout import known_rows
from jaxpdel.io.tables.plans import AllowUnknown, StopsTable, read_stops_table
from jaxpdel.model.errors import InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import some
from jaxpdel.operations.scoring import score


def find_log(source: InstanceSource) -> Path | None:
    """Find the log of an operation, on a sheet among its tables or in a file beside them.

    Args:
        source: The instance with its tables.

    Returns:
        The file that holds the log, if there is one.
    """
    first = source.files[0]
    if first.suffix.lower() in WORKBOOK_SUFFIXES and LOG_NAME in Workbook(first).titles:
        return first
    beside = first.with_name(f"{LOG_NAME}.csv")
    return beside if beside.exists() else None


def read_log(path: Path, source: InstanceSource) -> StopsTable:
    """Read an operation's log, which may name trucks and sites that the tables lack.

    Args:
        path: Its file, from `find_log`.
        source: The instance in whose numbering and units it is read.

    Returns:
        Its rows.
    """
    anything = AllowUnknown.ALWAYS
    return read_stops_table(
        path, source.instance, source.read_options, allow_unknown=anything, sheet=LOG_NAME
    )


def not_yet_booked(log: StopsTable, instance: Instance) -> StopsTable:
    """Leave out the stops of an operation's log that later tables already count, with a warning.

    Args:
        log: The log.
        instance: The tables against which it is to be scored.

    Returns:
        The whole log, unless it begins before their moment.
    """
    arrival = log.stops.arrival
    if not (arrival < instance.now * (1 - 1e-9)).any():
        return log
    later = ~(arrival <= instance.now * (1 + 1e-9))
    moment = instance.calendar.text(instance.now)
    note = f"the tables already count the log's stops up to {moment}, so only later ones are scored"
    warnings.warn(note, InputWarning, stacklevel=1)
    places = [place for place, kept in zip(log.places, later, strict=True) if kept]
    return log._replace(stops=log.stops[later], places=places, reports=log.reports.of(later))


def _with_arrivals(instance: Instance, stops: Stops) -> Stops:
    """Fill in blank arrivals. Those of rows that cannot be reached stay blank."""
    reached, arrival = score(instance, stops, scenarios=0).stops, stops.arrival.copy()
    counts = np.bincount(reached.truck, minlength=len(instance.trucks.name))
    rows = stops.step < counts[stops.truck]
    arrival[rows] = np.where(np.isnan(arrival[rows]), reached.arrival, arrival[rows])
    return replace(stops, arrival=arrival)


def read_planned(path: Path, instance: Instance, options: ReadOptions) -> Stops:
    """Read the plan with which a log is compared.

    Args:
        path: Its file.
        instance: The first tables, with all that the log shows to have joined.
        options: The user's choices of encoding, decimal mark and column titles.

    Returns:
        Its rows in the numbering of that instance, with their arrivals.
    """
    table = read_stops_table(path, instance, options, allow_unknown=AllowUnknown.ALWAYS)
    stops = table.stops
    if names := [name for unknown in table.unknown for name in unknown]:
        message = f"{path}: left out, since neither the tables nor the log have them: {some(names)}"
        warnings.warn(message, InputWarning, stacklevel=1)
        stops = stops[known_rows(instance, stops)]
    return _with_arrivals(instance, stops) if np.isnan(stops.arrival).any() else stops
