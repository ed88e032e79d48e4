"""`plan`, `simulate`, `score` and `advance`: from checked input to files."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxpdel.cli.saving import LOG, PLAN, WORKBOOK, refuse_to_overwrite, save_result, save_tables
from jaxpdel.cli.terminal import progress_bar, say
from jaxpdel.files.folders import digest
from jaxpdel.files.geojson import geojson
from jaxpdel.files.instances import Source, read_source
from jaxpdel.files.next_tables import next_tables
from jaxpdel.files.plans import Sheet, Strangers, plan_rows, read_sheet
from jaxpdel.files.results import beside, record
from jaxpdel.files.sheets import Workbook
from jaxpdel.files.sources import WORKBOOKS
from jaxpdel.files.writing import csv_text, json_text
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.model.words import some
from jaxpdel.online import advancing, checking, planning, simulation
from jaxpdel.online.logs import as_it_turned_out
from jaxpdel.online.result import Result
from jaxpdel.search.task import Algorithm

MOST_REMARKS = 3


class Job(NamedTuple):
    config: dict[str, Any]
    options: dict[str, Any]
    algorithm: Algorithm
    source: Source
    out: Path
    notes: list[str]  # the warnings so far

    @property
    def plan_file(self) -> Path:
        if self.config["plan"] is None:
            raise InputError(f"{self.config['command']} needs plan=FILE")
        return Path(self.config["plan"]).expanduser()

    @property
    def log_file(self) -> Path | None:
        """Where an earlier `advance` left the log: beside the tables, or on a sheet among them."""
        if not (self.source.files and "as_of" in self.source.ledger.tables["vehicles"]):
            return None
        first = self.source.files[0]
        if first.suffix.lower() in WORKBOOKS and "executed" in Workbook(first).titles:
            return first
        return first.with_name(LOG) if first.with_name(LOG).exists() else None

    @property
    def inputs(self) -> list[Path]:
        return [
            *self.source.files,
            *filter(None, [self.config["plan"] and self.plan_file, self.log_file]),
        ]

    def sheet(self, path: Path, with_strangers: bool | None) -> Sheet:
        return read_sheet(
            path,
            self.source.instance,
            self.source.spelling,
            self.source.units,
            with_strangers=with_strangers,
        )

    def log(self) -> tuple[Stops, Strangers]:
        sheet = self.sheet(path, True) if (path := self.log_file) else None
        return (sheet.stops, sheet.strangers) if sheet else (Stops.none(), Strangers())


def _warn(*notes: str) -> None:
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=1)


def _known_rows(job: Job, sheet: Sheet) -> np.ndarray:
    instance, stops = job.source.instance, sheet.stops
    lacks = {
        "the fleet has no such truck": sheet.strangers.trucks,
        "there is no such site": sheet.strangers.sites,
        "there is no such good": sheet.strangers.goods,
    }
    _warn(
        *(
            f"{job.plan_file}: left out, since {why}: {some(names)}"
            for why, names in lacks.items()
            if names
        )
    )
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
    save_result(job.out, files, record(result) | {"warnings": job.notes}, job.inputs)
    if result.interrupted:
        raise KeyboardInterrupt


def plan(job: Job) -> None:
    previous, log = None, None
    if job.config["plan"]:
        sheet, log = job.sheet(job.plan_file, True), job.log()[0]
        previous = sheet.stops[_known_rows(job, sheet)].with_outlook(sheet.stops.outlook)
        if (sheet.reports.arrival > job.source.instance.at(job.options["now"]).now).any():
            _warn(
                f"{job.plan_file}: has reports from after the tables' moment, which only advance "
                "reads"
            )
    refuse_to_overwrite(job.out, [PLAN, WORKBOOK], job.inputs)
    with progress_bar("planning") as progress:
        result = planning.plan(
            job.source.instance,
            job.algorithm,
            previous=previous,
            log=log,
            progress=progress,
            **job.options,
        )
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
        path = job.plan_file if job.plan_file.suffix.lower() in WORKBOOKS else job.plan_file.parent
        return read_source(path, job.source.spelling).instance
    return None


def score(job: Job) -> None:
    """A table with all our columns filled in is a log, unless `plan` has written it."""
    path, instance = job.plan_file, job.source.instance.at(job.options["now"])
    planned = path.name in (PLAN, WORKBOOK)
    sheet = job.sheet(path, False if planned else None)
    refuse_to_overwrite(job.out, (), ())
    ours = path.name == LOG or "sheet executed" in "".join(sheet.places[:1])
    if recorded := sheet.as_we_write and not planned:
        if sheet.strangers.goods:
            raise InputError(
                f"{path}: has goods that the tables lack: {some(sheet.strangers.goods)}; add them "
                "to goods"
            )
        latest = _tables_beside(job) if sheet.strangers.sites else None
        instance, notes = as_it_turned_out(
            instance,
            sheet.stops,
            *sheet.strangers[:2],
            latest,
            restock=ours or any(sheet.strangers),
        )
        _warn(*(f"{path}: {note}" for note in notes))
    result = checking.score(
        instance,
        sheet.stops,
        horizon=job.options["horizon"],
        places=sheet.places,
        recorded=recorded,
    )
    if remarks := result.figures.get("remarks"):
        more = f", and so are {len(remarks) - MOST_REMARKS} more rows" * (
            len(remarks) > MOST_REMARKS
        )
        _warn(
            *(
                f"{remark}; as a log, it is taken at its word"
                for remark in remarks[:MOST_REMARKS][:-1]
            )
        )
        _warn(f"{remarks[:MOST_REMARKS][-1]}; as a log, it is taken at its word{more}")
    _save(job, result, None)
    if violations := result.figures["violations"]:
        raise InputError(*violations)


def advance(job: Job) -> None:
    if job.options["now"] is None:
        raise InputError("advance needs now=T, the moment to advance to")
    path, instance = job.plan_file, job.source.instance
    sheet, (log, strangers) = job.sheet(path, None), job.log()
    older = bool((sheet.stops.arrival < instance.now * (1 - 1e-9)).any())
    if sheet.strangers[1:] != ((), ()) or (sheet.strangers.trucks and not older):
        sheet = job.sheet(path, False)  # which names the rows
    known = _known_rows(job, sheet)
    written = beside(path).get("files", {}).get(path.name)
    step = advancing.advance(
        instance,
        sheet.stops[known],
        job.options["now"],
        np.array(sheet.places, object)[known].tolist(),
        reports=sheet.reports.of(known),
        log=log,
        edited=path.suffix == ".csv" and written not in (None, digest(path.read_bytes())),
    )
    tables = next_tables(job.source, step.instance) | {
        "executed": plan_rows(step.instance, step.log, strangers)
    }
    _warn(*step.warnings)
    say(str(step))
    save_tables(job.out, tables, job.inputs)


COMMANDS = {"plan": plan, "simulate": simulate, "score": score, "advance": advance}
