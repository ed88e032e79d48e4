"""Run one Hydra job: check all of its input, find its folder, and call the command."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, chdir, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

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
from jaxpdel.operations.first_estimates import default_scenario
from jaxpdel.operations.options import Options
from jaxpdel.planners.task import traits_of

OWN_LAUNCHER = "hydra_plugins._jaxpdel.OneProcessLauncher"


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


def _prepare(config: DictConfig, literal: dict[str, str], notes: list[str]) -> Inputs | None:
    """Check a job's input and start its machine, or give None if its run finished before."""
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
    given = {word.partition("=")[0].lstrip("+") for word in hydra.overrides.task}
    chosen = "scenario" in given or values["scenario"] != Options.scenario
    if values["command"] == "simulate" and not chosen:
        values["scenario"] = options["scenario"] = default_scenario(source.instance)
    out = Path(values["out"] or hydra.runtime.output_dir).expanduser()
    inputs = Inputs(values, options, algorithm, source, out, notes)
    if in_a_sweep:
        inputs = replace(inputs, out=out / run_folder_name(inputs))
        if read_result_json(inputs.out).get("interrupted") is False:
            say(f"finished before: {inputs.out}")
            return None
    launcher = hydra.launcher._target_
    _start_machine(
        inputs,
        alone=not in_a_sweep or "BasicLauncher" in launcher or launcher == OWN_LAUNCHER,
        local="Joblib" in launcher or "LocalLauncher" in launcher,
    )
    return inputs


@contextmanager
def _surroundings(folder: str, notes: list[str], name: str | None) -> Iterator[None]:
    """Work in the user's folder, collect a job's warnings, and name it if it fails in a sweep."""
    with plain_warnings(notes), chdir(folder):
        try:
            yield
        except Exception as error:
            if name is not None:
                complain(f"failed: {name}: {error}")
            elif isinstance(error, InputError):
                refuse(error)  # Hydra would add a message of its own
            raise


class Job(NamedTuple):
    """A job whose input has been checked.

    Attributes:
        inputs: What its command is given.
        surroundings: Makes the context in which each part of the command must run.
    """

    inputs: Inputs
    surroundings: Callable[[], AbstractContextManager[None]]

    def run(self) -> None:
        """Carry out the whole command."""
        with self.surroundings():
            COMMANDS[self.inputs.config["command"]](self.inputs)


def run_job(config: DictConfig, literal: dict[str, str], folder: str) -> Job | None:
    """Run one command with one config, perhaps in a launcher's worker.

    Args:
        config: The config that Hydra has composed.
        literal: The options that were kept from Hydra, by name.
        folder: The folder from which the user gave the command.

    Returns:
        None, except that jaxpdel's own launcher gets a job that is still to do, and runs it itself.
    """
    if folder not in sys.path:
        sys.path.append(folder)  # for an algorithm of the user's own
    hydra = HydraConfig.get()
    in_a_sweep = hydra.mode == RunMode.MULTIRUN
    notes: list[str] = []
    name = " ".join(hydra.overrides.task) if in_a_sweep else None
    surroundings = partial(_surroundings, folder, notes, name)
    with surroundings():
        inputs = _prepare(config, literal, notes)
    if inputs is None:
        return None
    job = Job(inputs, surroundings)
    if in_a_sweep and hydra.launcher._target_ == OWN_LAUNCHER:
        return job
    job.run()
    return None
