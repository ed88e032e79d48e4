"""The commands `plan`, `simulate`, `score` and `advance`, from checked input to files."""

import threading
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from jaxpdel.cli.inputs import Inputs
from jaxpdel.cli.planned import operation_of, plan_behind_log
from jaxpdel.cli.saving import (
    LOG,
    PLAN,
    SCORE_PAGE,
    WORKBOOK,
    refuse_to_overwrite,
    save_result,
    save_tables,
)
from jaxpdel.cli.terminal import progress_bar, say
from jaxpdel.io.output.folders import FileContents, digest, make_folder
from jaxpdel.io.output.geojson import geojson
from jaxpdel.io.output.next_tables import next_tables
from jaxpdel.io.output.results import result_listing, result_of_plan, result_record
from jaxpdel.io.output.writing import csv_text, json_text
from jaxpdel.io.parsing.dates import mistaken_clock_time
from jaxpdel.io.tables.instances import read_source
from jaxpdel.io.tables.logs import not_yet_booked
from jaxpdel.io.tables.plan_kinds import TableKind
from jaxpdel.io.tables.plan_layout import known_rows, plan_rows
from jaxpdel.io.tables.plans import AllowUnknown, StopsTable
from jaxpdel.model.arrays import Bools
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import off_the_roads
from jaxpdel.model.words import counted, some
from jaxpdel.operations import advancing, planning, scoring, simulation
from jaxpdel.operations.lock_step import Run
from jaxpdel.operations.logs import complete_from_log
from jaxpdel.operations.many_simulations import simulate_in_batches
from jaxpdel.operations.preparing import starting_point
from jaxpdel.operations.result import Result

MOST_REMARKS = 3


class SavedAfterInterrupt(KeyboardInterrupt):
    """Ctrl-C has cut a run short, and its best result so far has been saved."""


def _warn(*notes: str) -> None:
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=1)


def _known_rows(inputs: Inputs, table: StopsTable) -> Bools:
    """Mark the rows whose truck, site and good the tables have, and warn of the others."""
    lacks = {
        "the fleet has no such truck": table.unknown.trucks,
        "there is no such site": table.unknown.sites,
        "there is no such good": table.unknown.goods,
    }
    for why, names in lacks.items():
        if names:
            _warn(f"{inputs.plan_file}: left out, since {why}: {some(names)}")
    return known_rows(inputs.source.instance, table.stops)


def _reports_in(table: StopsTable) -> set[tuple[int, int, str, float]]:
    """Gather a plan's reports by truck, site and kind, so that two files can be compared."""
    stops, reports = table.stops, table.reports
    return {
        (stops.truck.item(row), stops.site.item(row), kind, round(abs(values.item(row)), 6))
        for kind, values in (("arrival", reports.arrival), ("amount", reports.amount))
        for row in np.flatnonzero(np.isfinite(values))
    }


def _save(inputs: Inputs, result: Result, files: FileContents, **more: Any) -> None:
    """Print a result and write its files. `result.json` also gets the keys in `more`."""
    result.config = inputs.config | result.config
    record = result_record(result) | {"warnings": inputs.warnings} | more
    say(str(result))
    save_result(inputs.out, files, record, inputs.files)
    if result.interrupted:
        raise SavedAfterInterrupt


def _save_with_stops(inputs: Inputs, result: Result, stops_file: str) -> None:
    files: dict[str, str | bytes] = {stops_file: csv_text(plan_rows(result.instance, result.stops))}
    if stops_file == PLAN and inputs.config["workbook"]:
        from jaxpdel.report.workbook import dispatch_workbook

        files[WORKBOOK] = dispatch_workbook(result, inputs.warnings)
    if inputs.config["page"]:
        from jaxpdel.report.page import result_page

        files["report.html"] = result_page(result, inputs.warnings)
    if result.instance.sites.located:
        files["map.geojson"] = json_text(geojson(result), indent=None)
    _save(inputs, result, files, digests=inputs.digests)


def _read_previous_plan(inputs: Inputs) -> Stops:
    table = inputs.read_stops(inputs.plan_file, AllowUnknown.ALWAYS)
    stops = table.stops
    stops = stops[_known_rows(inputs, table)].with_fingerprint(stops.fingerprint)
    if (table.reports.arrival > inputs.source.instance.at(inputs.options["now"]).now).any():
        cause = "has reports from after the tables' moment, which only advance reads"
        _warn(f"{inputs.plan_file}: {cause}")
    return stops


def plan(inputs: Inputs) -> None:
    """Make one plan, and write it with its workbook, page and map.

    Args:
        inputs: What the command was given.
    """
    options = dict(inputs.options)
    if inputs.config["plan"]:
        options |= {"previous": _read_previous_plan(inputs), "log": inputs.read_log()[0]}
    refuse_to_overwrite(inputs.out, [PLAN, WORKBOOK], inputs.files)
    with progress_bar("planning", inputs.progress) as progress:
        result = planning.plan(
            inputs.source.instance, inputs.algorithm, progress=progress, **options
        )
    _save_with_stops(inputs, result, PLAN)


def simulate(inputs: Inputs) -> None:
    """Simulate a whole operation, and write its log with its page and map.

    Args:
        inputs: What the command was given.
    """
    refuse_to_overwrite(inputs.out, [LOG], inputs.files)
    with progress_bar("simulating", inputs.progress) as progress:
        result = simulation.simulate(
            inputs.source.instance, inputs.algorithm, progress=progress, **inputs.options
        )
    _save_with_stops(inputs, result, LOG)


def simulate_in_lock_step(inputs: Inputs, stop: threading.Event) -> Run:
    """Do what `simulate` does, as a run whose searches join those of other runs.

    Args:
        inputs: What the command was given.
        stop: The event that Ctrl-C sets.

    Yields:
        The search of each period.
    """
    refuse_to_overwrite(inputs.out, [LOG], inputs.files)
    instance, settings = starting_point(inputs.source.instance, inputs.options)
    assert inputs.progress
    run = simulation.Simulation(instance, inputs.algorithm, settings, inputs.progress, stop)
    if result := (yield from simulate_in_batches(run)):
        _save_with_stops(inputs, result, LOG)


def _tables_beside(log: Path, inputs: Inputs) -> Instance | None:
    """Read the tables that `advance` wrote with a log, if they are still there."""
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        return read_source(operation_of(log), inputs.source.read_options).instance
    return None


def _complete_tables(inputs: Inputs, instance: Instance, log: StopsTable) -> Instance:
    """Add the trucks, sites, roads and stock that the log shows to have come since."""
    path, (trucks, sites, goods) = inputs.plan_file, log.unknown
    if goods:
        lacking = f"has goods that the tables lack: {some(goods)}"
        raise InputError(f"{path}: {lacking}; add them to goods")
    lacks_some = trucks or sites or off_the_roads(instance, log.stops).any()
    latest = _tables_beside(path, inputs) if lacks_some else None
    restock = log.kind is TableKind.OPERATION_LOG or bool(trucks or sites)
    instance, notes = complete_from_log(instance, log.stops, trucks, sites, latest, restock=restock)
    _warn(*(f"{path}: {note}" for note in notes))
    return instance


def _log_kept_until(inputs: Inputs, result: Result) -> float | None:
    """Find the moment up to which a log was kept, which may be well after its last stop."""
    if result_listing(inputs.plan_file).get("command") == "simulate":
        return result.horizon
    latest = _tables_beside(inputs.plan_file, inputs)
    return latest.now if latest else None


def _score_page(inputs: Inputs, result: Result, asked: Stops) -> str:
    from jaxpdel.report.page import result_page

    if not result.recorded:
        return result_page(result, inputs.warnings, planned=asked)
    planned, until = plan_behind_log(inputs, result.instance), _log_kept_until(inputs, result)
    return result_page(result, inputs.warnings, planned=planned, until=until)


def score(inputs: Inputs) -> None:
    """Check and score a plan, or score a log as it stands, and write its page and figures.

    Args:
        inputs: What the command was given.
    """
    table = inputs.read_stops(inputs.plan_file, AllowUnknown.IN_LOGS)
    make_folder(inputs.out)
    instance, horizon = inputs.source.instance.at(inputs.options["now"]), inputs.options["horizon"]
    if reports := _reports_in(table):
        count = counted(len(reports), "report")
        _warn(f"{inputs.plan_file}: {count} not used, since only advance reads reports")
    recorded = table.kind is not TableKind.PLAN
    if table.kind is TableKind.OPERATION_LOG:
        table = not_yet_booked(table, inputs.source.instance)
    if recorded:
        instance = _complete_tables(inputs, instance, table)
    elif inputs.config["planned"]:
        raise InputError(f"option planned: applies only to a log, and {inputs.plan_file} is a plan")
    replay = {name: inputs.options[name] for name in ("scenarios", "seed", "time_limit")}
    result = scoring.score(
        instance, table.stops, horizon=horizon, places=table.places, recorded=recorded, **replay
    )
    remarks = result.remarks or []
    shown = [
        remark + "; as a log, it is taken at its word" * recorded
        for remark in remarks[:MOST_REMARKS]
    ]
    if more := len(remarks[MOST_REMARKS:]):
        shown[-1] += f", and so are {more} more rows"
    _warn(*shown)
    files = {SCORE_PAGE: _score_page(inputs, result, table.stops)} if inputs.config["page"] else {}
    _save(inputs, result, files)
    if violations := result.violations:
        raise InputError(*violations)


def _warn_of_reports_beside(inputs: Inputs, table: StopsTable) -> None:
    """Warn if reports were typed into the other one of the two files that hold the same plan."""
    path = inputs.plan_file
    other = path.with_name(WORKBOOK if path.name == PLAN else PLAN)
    written = result_of_plan(path).get("files", {}).get(other.name)
    try:
        if written is None or written == digest(other.read_bytes()):
            return
        with warnings.catch_warnings(action="ignore"):
            unused = _reports_in(inputs.read_stops(other, AllowUnknown.ALWAYS)) - _reports_in(table)
    except OSError:  # it has been deleted
        return
    except InputError:
        _warn(f"{other}: has been edited, but only {path.name} is read")
        return
    if unused:
        remedy = f"give plan={other}, or type all reports into one file"
        count = counted(len(unused), "report")
        _warn(f"{other}: {count} not used, since only {path.name} is read; {remedy}")


def _warn_of_mistaken_now(inputs: Inputs) -> None:
    """Warn of a `now` such as 1430. It is not refused, since 1000 may well mean "to the end"."""
    now, instance = inputs.options["now"], inputs.source.instance
    calendar = instance.calendar
    if now <= inputs.options["horizon"] or now % 1:
        return
    if clock := mistaken_clock_time(f"{now:.0f}", now, calendar, instance.now):
        _warn(
            f"now={now:.0f} is read as {now:.0f} {calendar.unit} after the start, which is beyond "
            f"the horizon; for the time of day, give now={clock}"
        )


def advance(inputs: Inputs) -> None:
    """Drive a plan up to a moment, and write the tables as they then stand, with the log.

    Args:
        inputs: What the command was given.
    """
    if inputs.options["now"] is None:
        raise InputError("advance needs now=T, the moment to advance to")
    path, instance = inputs.plan_file, inputs.source.instance
    table = inputs.read_stops(path, AllowUnknown.IF_COMPLETE)
    log, unknown = inputs.read_log()
    older = bool((table.stops.arrival < instance.now * (1 - 1e-9)).any())
    trucks, sites, goods = table.unknown
    if sites or goods or (trucks and not older):
        # Only a truck may have left since the plan. Reading strictly names the wrong rows.
        table = inputs.read_stops(path, AllowUnknown.NEVER)
    known = _known_rows(inputs, table)
    _warn_of_reports_beside(inputs, table)
    _warn_of_mistaken_now(inputs)
    written = result_of_plan(path).get("files", {}).get(path.name)
    step = advancing.advance(
        instance,
        table.stops[known],
        inputs.options["now"],
        np.array(table.places, object)[known].tolist(),
        reports=table.reports.of(known),
        log=log,
        edited=path.suffix == ".csv" and written not in (None, digest(path.read_bytes())),
    )
    tables = next_tables(inputs.source, step.instance)
    tables["executed"] = plan_rows(step.instance, step.log, unknown)
    _warn(*step.warnings)
    say(str(step))
    save_tables(inputs.out, tables, inputs.files)


COMMANDS = {"plan": plan, "simulate": simulate, "score": score, "advance": advance}
