"""One Hydra job: check all input, find the folder, run the command."""

import hashlib
import json
import re
import sys
from collections.abc import Callable
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from jaxpdel.cli.commands import COMMANDS, Job
from jaxpdel.cli.machine import start_jax
from jaxpdel.cli.schema import algorithm_of, as_dict, check_machine, options_of
from jaxpdel.cli.terminal import complain, plain_warnings, refuse, say
from jaxpdel.files.instances import read_source
from jaxpdel.model.errors import InputError
from jaxpdel.online.algorithms import describe

NOT_PART_OF_A_RESULT = ("instance", "plan", "out", "page", "device", "cores", "cache")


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
    """Readable, and the same exactly when the config and the input files are."""
    values = {name: value for name, value in job.config.items() if name not in NOT_PART_OF_A_RESULT}
    digest = hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode())
    for file in [*job.source.files, *filter(None, [job.config["plan"]])]:
        with suppress(OSError):  # reading it will say what is wrong
            digest.update(Path(file).read_bytes())
    parts = [describe(job.algorithm)["name"], values["scenario"], f"rtt{values['rtt_def']:g}"]
    return re.sub(
        r"[^\w.-]", "", "-".join([*parts, f"seed{values['seed']}", digest.hexdigest()[:10]])
    )


def _finished(folder: Path) -> bool:
    """`result.json` is written last."""
    try:
        return not json.loads((folder / "result.json").read_bytes())["interrupted"]
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _run(config: DictConfig, paths: dict[str, str], notes: list[str]) -> None:
    hydra, values = HydraConfig.get(), as_dict(config) | paths
    options, algorithm, _, source = _all_or_every_mistake(
        lambda: options_of(config),
        lambda: algorithm_of(config),
        lambda: check_machine(config),
        lambda: read_source(values["instance"], encoding=config.encoding, decimal=config.decimal),
    )
    out = Path(values["out"] or hydra.runtime.output_dir).expanduser()
    job = Job(values, options, algorithm, source, out, notes)
    if hydra.mode == RunMode.MULTIRUN:
        job = job._replace(out=out / _run_name(job))
        if _finished(job.out):
            say(f"finished before: {job.out}")
            return
    alone = hydra.mode != RunMode.MULTIRUN or "BasicLauncher" in hydra.launcher._target_
    start_jax(config.device, config.cores or (None if alone else 1), cache=config.cache)
    COMMANDS[config.command](job)


def run_job(config: DictConfig, paths: dict[str, str], folder: str) -> None:
    """`paths` are the options that were kept from Hydra, and `folder` is where the user is."""
    if folder not in sys.path:
        sys.path.append(folder)  # for an algorithm of the user's own
    with plain_warnings() as notes, chdir(folder):
        try:
            _run(config, paths, notes)
        except Exception as error:
            if (hydra := HydraConfig.get()).mode == RunMode.MULTIRUN:
                complain(f"failed: {' '.join(hydra.overrides.task)}: {error}")
            elif isinstance(error, InputError):
                refuse(error)  # Hydra would add a message of its own
            raise
