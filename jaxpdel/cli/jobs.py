"""One Hydra job: check all input, find the folder, run the command."""

import hashlib
import json
import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from jaxpdel.cli.commands import COMMANDS
from jaxpdel.cli.gpus import claim_gpu
from jaxpdel.cli.inputs import Job
from jaxpdel.cli.schema import algorithm_of, as_dict, check_machine, options_of
from jaxpdel.cli.terminal import complain, plain_warnings, refuse, say
from jaxpdel.io.output.results import read_result_json
from jaxpdel.io.parsing.dates import parse_time_option
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.tables.instances import InstanceSource, read_source
from jaxpdel.model import generator
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.recipe import Recipe
from jaxpdel.model.version import __version__
from jaxpdel.native.cores import limit_cores
from jaxpdel.planners.registry import describe
from jaxpdel.planners.task import traits_of

NOT_PART_OF_A_RESULT = ("instance", "plan", "out", "page", "workbook", "device", "cores", "cache")


def _all_or_every_mistake(*steps: Callable[[], Any]) -> list[Any]:
    results = []
    mistakes: list[str] = []
    for step in steps:
        try:
            results.append(step())
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(*mistakes)
    return results


def _run_name(job: Job) -> str:
    """Readable, and the same exactly when the config, the input files and jaxpdel are."""
    values = {name: value for name, value in job.config.items() if name not in NOT_PART_OF_A_RESULT}
    values |= {"algorithm": describe(job.algorithm), "version": __version__}
    digest = hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode())
    for file in [*job.source.files, *filter(None, [job.config["plan"]])]:
        with suppress(OSError):  # reading it will say what is wrong
            digest.update(Path(file).expanduser().read_bytes())
    parts = [describe(job.algorithm)["name"], values["scenario"], f"rtt{values['rtt_def']:g}"]
    parts += [f"seed{values['seed']}", digest.hexdigest()[:10]]
    return re.sub(r"[^\w.-]", "", "-".join(parts))


def warn_of_other_versions(sweep: Path) -> None:
    found = Counter(
        read_result_json(path.parent).get("versions", {}).get("jaxpdel")
        for path in sweep.glob("*-rtt*-seed*/result.json")
    )
    for version in sorted(set(found) - {None, __version__}):
        message = (
            f"{sweep} has {found[version]} runs of jaxpdel {version}, and this is {__version__}: "
            "they are run again, and report lists the versions apart"
        )
        warnings.warn(message, InputWarning, stacklevel=1)


def _source(values: dict[str, Any]) -> InstanceSource:
    read_options = ReadOptions(*map(values.get, ReadOptions._fields))
    if values["instance"] != generator.NAME or Path(generator.NAME).exists():
        if Recipe(**values["generate"]) != Recipe():
            raise InputError(f"option generate: applies only to the instance {generator.NAME!r}")
        return read_source(values["instance"], read_options)
    if values["command"] == "advance":
        raise InputError("advance needs tables, which a generated instance does not have")
    return InstanceSource.without_tables(generator.generate(**values["generate"]), read_options)


def _start_machine(job: Job, *, alone: bool, local: bool) -> None:
    """Convoy and the books need no JAX, which takes a second to import."""
    config, cores = job.config, job.config["cores"] or (None if alone else 1)
    limit_cores(cores)
    searches = config["command"] in ("plan", "simulate") and traits_of(job.algorithm).uses_jax
    if searches or config["device"] == "gpu":
        if local and not alone and config["device"] != "cpu":
            claim_gpu()
        from jaxpdel.cli.machine import start_jax

        start_jax(config["device"], cores, cache=config["cache"])


def _run(config: DictConfig, literal: dict[str, str], notes: list[str]) -> None:
    hydra, values = HydraConfig.get(), as_dict(config) | literal
    sweeps = hydra.mode == RunMode.MULTIRUN
    options, algorithm, _, source = _all_or_every_mistake(
        lambda: options_of(config),
        lambda: algorithm_of(config, in_a_sweep=sweeps),
        lambda: check_machine(config),
        lambda: _source(values),
    )
    calendar, now = source.instance.calendar, source.instance.now
    for name, after in (("now", now), ("horizon", None)):
        if name in literal:
            values[name] = options[name] = parse_time_option(name, literal[name], calendar, after)
    values["horizon"] = options["horizon"] = source.instance.until(options["horizon"])
    out = Path(values["out"] or hydra.runtime.output_dir).expanduser()
    job = Job(values, options, algorithm, source, out, notes)
    if sweeps:
        job = job._replace(out=out / _run_name(job))
        if read_result_json(job.out).get("interrupted") is False:
            say(f"finished before: {job.out}")
            return
    launcher = hydra.launcher._target_
    _start_machine(
        job,
        alone=not sweeps or "BasicLauncher" in launcher,
        local="Joblib" in launcher or "LocalLauncher" in launcher,
    )
    COMMANDS[config.command](job)


def run_job(config: DictConfig, literal: dict[str, str], folder: str) -> None:
    """`literal` are the options that were kept from Hydra, and `folder` is where the user is."""
    if folder not in sys.path:
        sys.path.append(folder)  # for an algorithm of the user's own
    with plain_warnings() as notes, chdir(folder):
        try:
            _run(config, literal, notes)
        except Exception as error:
            if (hydra := HydraConfig.get()).mode == RunMode.MULTIRUN:
                complain(f"failed: {' '.join(hydra.overrides.task)}: {error}")
            elif isinstance(error, InputError):
                refuse(error)  # Hydra would add a message of its own
            raise
