"""`plan`, `simulate`, `score` and `advance`: from checked input to files."""

import warnings
from contextlib import suppress

import numpy as np

from jaxpdel.cli.inputs import Job
from jaxpdel.cli.saving import LOG, PLAN, WORKBOOK, refuse_to_overwrite, save_result, save_tables
from jaxpdel.cli.terminal import progress_bar, say
from jaxpdel.io.output.folders import digest, make_folder
from jaxpdel.io.output.geojson import geojson
from jaxpdel.io.output.next_tables import next_tables
from jaxpdel.io.output.results import result_of_plan, result_record
from jaxpdel.io.output.writing import csv_text, json_text
from jaxpdel.io.parsing.files import WORKBOOK_SUFFIXES
from jaxpdel.io.tables.instances import read_source
from jaxpdel.io.tables.plans import AllowUnknown, StopsTable, TableKind, plan_rows
from jaxpdel.model.arrays import Bools
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import some
from jaxpdel.operations import advancing, planning, scoring, simulation
from jaxpdel.operations.logs import complete_from_log
from jaxpdel.operations.result import Result

MOST_REMARKS = 3


def _warn(*notes: str) -> None:
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=1)


def _known_rows(job: Job, stops_table: StopsTable) -> Bools:
    instance, stops = job.source.instance, stops_table.stops
    lacks = {
        "the fleet has no such truck": stops_table.unknown.trucks,
        "there is no such site": stops_table.unknown.sites,
        "there is no such good": stops_table.unknown.goods,
    }
    for why, names in lacks.items():
        if names:
            _warn(f"{job.plan_file}: left out, since {why}: {some(names)}")
    return (
        (stops.truck < len(instance.trucks.name))
        & (stops.site < len(instance.sites.name))
        & (stops.good < instance.goods.count)
    )


def _save(job: Job, result: Result, table: str | None) -> None:
    result.config = job.config | result.config
    files: dict[str, str | bytes] = {}
    if table:
        files[table] = csv_text(plan_rows(result.instance, result.stops))
        if table == PLAN and job.config["workbook"]:
            from jaxpdel.report.workbook import dispatch_workbook

            files[WORKBOOK] = dispatch_workbook(result, job.notes)
        if job.config["page"]:
            from jaxpdel.report.page import result_page

            files["report.html"] = result_page(result, job.notes)
        if result.instance.sites.located:
            files["map.geojson"] = json_text(geojson(result), indent=None)
    say(str(result))
    save_result(job.out, files, result_record(result) | {"warnings": job.notes}, job.inputs)
    if result.interrupted:
        raise KeyboardInterrupt


def _previous(job: Job) -> Stops:
    """The plan that the drivers hold."""
    stops_table = job.stops_table(job.plan_file, allow_unknown=AllowUnknown.ALWAYS)
    stops = stops_table.stops[_known_rows(job, stops_table)].with_fingerprint(
        stops_table.stops.fingerprint
    )
    if (stops_table.reports.arrival > job.source.instance.at(job.options["now"]).now).any():
        cause = "has reports from after the tables' moment, which only advance reads"
        _warn(f"{job.plan_file}: {cause}")
    return stops


def plan(job: Job) -> None:
    options = dict(job.options)
    if job.config["plan"]:
        options |= {"previous": _previous(job), "log": job.log()[0]}
    refuse_to_overwrite(job.out, [PLAN, WORKBOOK], job.inputs)
    with progress_bar("planning") as progress:
        result = planning.plan(job.source.instance, job.algorithm, progress=progress, **options)
    _save(job, result, PLAN)


def simulate(job: Job) -> None:
    refuse_to_overwrite(job.out, [LOG], job.inputs)
    with progress_bar("simulating") as progress:
        result = simulation.simulate(
            job.source.instance, job.algorithm, progress=progress, **job.options
        )
    _save(job, result, LOG)


def _tables_beside(job: Job) -> Instance | None:
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        path = (
            job.plan_file
            if job.plan_file.suffix.lower() in WORKBOOK_SUFFIXES
            else job.plan_file.parent
        )
        return read_source(path, job.source.read_options).instance
    return None


def _as_logged(job: Job, instance: Instance, log: StopsTable) -> Instance:
    """With the trucks, sites and stock that the log shows to have come since."""
    path, (trucks, sites, goods) = job.plan_file, log.unknown
    if goods:
        lacking = f"has goods that the tables lack: {some(goods)}"
        raise InputError(f"{path}: {lacking}; add them to goods")
    latest = _tables_beside(job) if sites else None
    restock = log.kind is TableKind.OPERATION_LOG or bool(trucks or sites)
    instance, notes = complete_from_log(instance, log.stops, trucks, sites, latest, restock=restock)
    _warn(*(f"{path}: {note}" for note in notes))
    return instance


def score(job: Job) -> None:
    """Check and score a plan, or score a log as it stands."""
    stops_table = job.stops_table(job.plan_file, allow_unknown=AllowUnknown.IN_LOGS)
    make_folder(job.out)
    instance, horizon = job.source.instance.at(job.options["now"]), job.options["horizon"]
    recorded = stops_table.kind is not TableKind.PLAN
    if recorded:
        instance = _as_logged(job, instance, stops_table)
    result = scoring.score(
        instance, stops_table.stops, horizon=horizon, places=stops_table.places, recorded=recorded
    )
    remarks = result.remarks or []
    shown = [f"{remark}; as a log, it is taken at its word" for remark in remarks[:MOST_REMARKS]]
    if more := len(remarks[MOST_REMARKS:]):
        shown[-1] += f", and so are {more} more rows"
    _warn(*shown)
    _save(job, result, None)
    if violations := result.violations:
        raise InputError(*violations)


def advance(job: Job) -> None:
    if job.options["now"] is None:
        raise InputError("advance needs now=T, the moment to advance to")
    path, instance = job.plan_file, job.source.instance
    stops_table, (log, unknown) = (
        job.stops_table(path, allow_unknown=AllowUnknown.IF_COMPLETE),
        job.log(),
    )
    older = bool((stops_table.stops.arrival < instance.now * (1 - 1e-9)).any())
    trucks, sites, goods = stops_table.unknown
    if sites or goods or (trucks and not older):  # only a truck may have left since the plan
        stops_table = job.stops_table(
            path, allow_unknown=AllowUnknown.NEVER
        )  # which names the rows
    known = _known_rows(job, stops_table)
    written = result_of_plan(path).get("files", {}).get(path.name)
    step = advancing.advance(
        instance,
        stops_table.stops[known],
        job.options["now"],
        np.array(stops_table.places, object)[known].tolist(),
        reports=stops_table.reports.of(known),
        log=log,
        edited=path.suffix == ".csv" and written not in (None, digest(path.read_bytes())),
    )
    tables = next_tables(job.source, step.instance)
    tables["executed"] = plan_rows(step.instance, step.log, unknown)
    _warn(*step.warnings)
    say(str(step))
    save_tables(job.out, tables, job.inputs)


COMMANDS = {"plan": plan, "simulate": simulate, "score": score, "advance": advance}
