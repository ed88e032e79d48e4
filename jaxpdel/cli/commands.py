"""`plan`, `simulate`, `score` and `advance`: from checked input to files."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

from jaxpdel.cli.terminal import progress_bar, say
from jaxpdel.files.geojson import geojson
from jaxpdel.files.instances import Source
from jaxpdel.files.next_tables import next_tables
from jaxpdel.files.plans import PlanFile, plan_text, read_earlier_plan, read_plan
from jaxpdel.files.results import record
from jaxpdel.files.writing import json_text, make_folder, write_together
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.stops import Stops
from jaxpdel.online import checking, planning, simulation
from jaxpdel.online.advancing import advance as advance_instance
from jaxpdel.online.result import Result
from jaxpdel.report.page import result_page
from jaxpdel.search.task import Algorithm

LOG = "executed.csv"


class Job(NamedTuple):
    config: dict[str, Any]
    options: dict[str, Any]
    algorithm: Algorithm
    source: Source
    out: Path
    notes: list[str]  # the warnings so far


def _spelling(job: Job) -> dict[str, str | None]:
    return {name: job.config[name] for name in ("encoding", "decimal")}


def _given_plan(job: Job) -> PlanFile:
    if job.config["plan"] is None:
        raise InputError(f"{job.config['command']} needs plan=FILE")
    return read_plan(job.config["plan"], job.source.instance, **_spelling(job))


def _previous_plan(job: Job) -> Stops:
    path, instance = job.config["plan"], job.source.instance
    stops, former = read_earlier_plan(path, instance, **_spelling(job))
    if former:
        message = f"{path}: left out, since the fleet has no such truck: {', '.join(former)}"
        warnings.warn(message, InputWarning, stacklevel=1)
    return stops[stops.truck < len(instance.trucks.name)]


def _log_so_far(job: Job) -> Path | None:
    """The log that an earlier `advance` left beside the tables."""
    path = job.source.files[0].with_name(LOG)
    return path if job.source.instance.now > 0 and path.exists() else None


def _protect_input(job: Job, *names: str) -> None:
    others = (Path(path).expanduser() for path in (job.config["plan"], _log_so_far(job)) if path)
    inputs = [*job.source.files, *filter(Path.exists, others)]
    for name in names:
        if (job.out / name).exists() and any((job.out / name).samefile(file) for file in inputs):
            raise InputError(f"out={job.out} would overwrite the input {name}; name another folder")
    make_folder(job.out)


def _save(job: Job, result: Result, table: str | None) -> None:
    result.config = job.config | result.config
    files = {}
    if table:
        files[table] = plan_text(result.instance, result.stops)
        if job.config["page"]:
            files["report.html"] = result_page(result, job.notes)
        if result.instance.sites.located:
            files["map.geojson"] = json_text(geojson(result), indent=None)
    files["result.json"] = json_text(record(result) | {"warnings": job.notes})
    write_together(job.out, files)
    say(f"{result}\nwrote {', '.join(files)} in {job.out}")
    if result.interrupted:
        raise KeyboardInterrupt


def plan(job: Job) -> None:
    previous = _previous_plan(job) if job.config["plan"] else None
    _protect_input(job, "plan.csv")
    with progress_bar("planning") as progress:
        result = planning.plan(
            job.source.instance, job.algorithm, previous=previous, progress=progress, **job.options
        )
    _save(job, result, "plan.csv")


def simulate(job: Job) -> None:
    _protect_input(job, LOG)
    with progress_bar("simulating") as progress:
        instance = job.source.instance
        result = simulation.simulate(instance, job.algorithm, progress=progress, **job.options)
    _save(job, result, LOG)


def score(job: Job) -> None:
    stops, places = _given_plan(job)
    make_folder(job.out)
    instance = job.source.instance.at(job.options["now"])
    result = checking.score(instance, stops, horizon=job.options["horizon"], places=places)
    _save(job, result, None)
    if violations := result.figures["violations"]:
        raise InputError(*violations)


def advance(job: Job) -> None:
    if job.options["now"] is None:
        raise InputError("advance needs now=T, the moment to advance to")
    stops, places = _given_plan(job)
    after, done, notes = advance_instance(job.source.instance, stops, job.options["now"], places)
    log = _log_so_far(job)
    earlier, former = read_earlier_plan(log, after) if log else (Stops.none(), ())
    files = next_tables(job.source, after) | {LOG: plan_text(after, earlier.then(done), former)}
    is_folder = len(set(job.source.files)) > 1  # and not one workbook
    if is_folder and job.out.exists() and job.out.samefile(job.source.files[0].parent):
        raise InputError(f"out={job.out} is the input's own folder; name another one")
    _protect_input(job, *files)
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=1)
    write_together(job.out, files)
    delivered = -done.amount[done.amount < 0].sum()
    say(f"advanced to {after.now:g}: {delivered + 0:,.0f} delivered")
    say(f"wrote {', '.join(files)} in {job.out}")


COMMANDS = {"plan": plan, "simulate": simulate, "score": score, "advance": advance}
