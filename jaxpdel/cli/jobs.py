"""Run one Hydra job: check all of its input, find its folder, and call the command."""

import sys
from collections.abc import Callable
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from jaxpdel.cli.arguments import SPELT
from jaxpdel.cli.commands import COMMANDS
from jaxpdel.cli.gpus import claim_gpu
from jaxpdel.cli.inputs import Inputs
from jaxpdel.cli.run_folders import run_folder_name
from jaxpdel.cli.settings import algorithm_of, as_dict, check_machine, options_of
from jaxpdel.cli.terminal import complain, plain_warnings, refuse, say
from jaxpdel.io.output.results import read_result_json
from jaxpdel.io.parsing.dates import parse_time_option
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.tables.instances import InstanceSource, read_source
from jaxpdel.model import generator
from jaxpdel.model.errors import InputError
from jaxpdel.model.recipe import Recipe
from jaxpdel.native.cores import limit_cores
from jaxpdel.planners.task import traits_of


def _run_checks(*steps: Callable[[], Any]) -> list[Any]:
    """Give the result of each step, or raise the mistakes of all of them together."""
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


def _read_instance(values: dict[str, Any]) -> InstanceSource:
    read_options = ReadOptions(*map(values.get, ReadOptions._fields))
    if values["instance"] != generator.NAME or Path(generator.NAME).exists():
        if Recipe(**values["generate"]) != Recipe():
            raise InputError(f"option generate: applies only to the instance {generator.NAME!r}")
        return read_source(values["instance"], read_options)
    if values["command"] == "advance":
        raise InputError("advance needs tables, which a generated instance does not have")
    return InstanceSource.without_tables(generator.generate(**values["generate"]), read_options)


def _start_machine(inputs: Inputs, *, alone: bool, local: bool) -> None:
    """Limit the cores, and start JAX if it is needed. `alone` is whether no other job runs."""
    config = inputs.config
    cores = config["cores"] or (None if alone else 1)
    limit_cores(cores)
    searches = config["command"] in ("plan", "simulate") and traits_of(inputs.algorithm).uses_jax
    if searches or config["device"] == "gpu":
        if local and not alone and config["device"] != "cpu":
            claim_gpu()
        from jaxpdel.cli.jax_setup import start_jax

        start_jax(config["device"], cores, cache=config["cache"])


def _run(config: DictConfig, literal: dict[str, str], notes: list[str]) -> None:
    hydra, values = HydraConfig.get(), as_dict(config)
    literal = literal | values.pop(SPELT, {})
    values |= literal
    in_a_sweep = hydra.mode == RunMode.MULTIRUN
    options, algorithm, _, source = _run_checks(
        lambda: options_of(config),
        lambda: algorithm_of(config, in_a_sweep=in_a_sweep),
        lambda: check_machine(config),
        lambda: _read_instance(values),
    )
    calendar, now = source.instance.calendar, source.instance.now
    time_passes = values["command"] == "advance"  # so the tables' own time of day means tomorrow's
    for name, after in (("now", now), ("horizon", None)):
        if name in literal:
            time = parse_time_option(name, literal[name], calendar, after, later=time_passes)
            values[name] = options[name] = time
    values["horizon"] = options["horizon"] = source.instance.until(options["horizon"])
    out = Path(values["out"] or hydra.runtime.output_dir).expanduser()
    inputs = Inputs(values, options, algorithm, source, out, notes)
    if in_a_sweep:
        inputs = replace(inputs, out=out / run_folder_name(inputs))
        if read_result_json(inputs.out).get("interrupted") is False:
            say(f"finished before: {inputs.out}")
            return
    launcher = hydra.launcher._target_
    _start_machine(
        inputs,
        alone=not in_a_sweep or "BasicLauncher" in launcher,
        local="Joblib" in launcher or "LocalLauncher" in launcher,
    )
    COMMANDS[config.command](inputs)


def run_job(config: DictConfig, literal: dict[str, str], folder: str) -> None:
    """Run one command with one config, perhaps in a launcher's worker.

    Args:
        config: The config that Hydra has composed.
        literal: The options that were kept from Hydra, by name.
        folder: The folder from which the user gave the command.
    """
    if folder not in sys.path:
        sys.path.append(folder)  # for an algorithm of the user's own
    with plain_warnings() as notes, chdir(folder):
        try:
            _run(config, literal, notes)
        except Exception as error:
            hydra = HydraConfig.get()
            if hydra.mode == RunMode.MULTIRUN:
                complain(f"failed: {' '.join(hydra.overrides.task)}: {error}")
            elif isinstance(error, InputError):
                refuse(error)  # Hydra would add a message of its own
            raise
