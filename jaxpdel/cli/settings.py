"""Turn the config that Hydra has composed into checked options and an algorithm."""

import inspect
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.utils import get_class
from omegaconf import DictConfig, OmegaConf

from jaxpdel.cli.terminal import say
from jaxpdel.model.checks import DEVICES, Checks
from jaxpdel.model.errors import InputError
from jaxpdel.model.estimates import Estimates
from jaxpdel.operations.options import Options
from jaxpdel.planners.registry import algorithm_defaults
from jaxpdel.planners.task import Algorithm


def as_dict(config: DictConfig) -> dict[str, Any]:
    """Copy a config into plain values.

    Args:
        config: A config, or one of its groups.

    Returns:
        Its values, with every interpolation resolved.
    """
    values: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return values


def options_of(config: DictConfig) -> dict[str, Any]:
    """Pick out and check the options of a run.

    Args:
        config: The job's config.

    Returns:
        The keywords for `plan` and `simulate`.

    Raises:
        InputError: An option is out of its range.
    """
    values = as_dict(config)
    options: dict[str, Any] = {option.name: values[option.name] for option in fields(Options)}
    options["estimates"] = Estimates(**options["estimates"])
    # An operation may be advanced beyond its horizon.
    checked: dict[str, Any] = options | ({"horizon": None} if config.command == "advance" else {})
    Options(**checked)
    return options


def check_machine(config: DictConfig) -> None:
    """Check the options `device` and `cores`.

    Args:
        config: The job's config.

    Raises:
        InputError: One of them is out of its range.
    """
    with Checks(config) as checks:
        checks.choice("device", DEVICES)
        if config.cores is not None:
            checks.count("cores", 1, 1024)


def _options_taken_by(kind: Any) -> set[str] | None:
    """Name the keywords of an algorithm's class, or give None if it takes any."""
    parameters = inspect.signature(kind).parameters.values()
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters)
    return None if takes_any else {each.name for each in parameters}


def _options_of_all_algorithms() -> set[str]:
    """Name the options of the shipped algorithms, and of those in the user's config folders."""
    names = {option for own in algorithm_defaults().values() for option in own}
    for source in HydraConfig.get().runtime.config_sources:
        for file in (
            Path(source.path, "algorithm").glob("*.yaml") if source.schema == "file" else ()
        ):
            with suppress(Exception):  # that algorithm's own job will say what is wrong with it
                config: Any = OmegaConf.load(file)
                names |= set(config)
                names |= _options_taken_by(get_class(config._target_)) or set()
    return names


def _drop_options_of_others(kind: Any, options: dict[str, Any]) -> dict[str, Any]:
    own = _options_taken_by(kind)
    if own is None or own >= set(options):
        return options
    others = _options_of_all_algorithms() - own
    if left_out := ", ".join(f"algorithm.{name}" for name in options if name in others):
        say(f"{kind.__name__} has no {left_out}, which applies to the sweep's other algorithms")
    return {name: value for name, value in options.items() if name not in others}


def algorithm_of(config: DictConfig, *, in_a_sweep: bool) -> Algorithm:
    """Make the job's algorithm.

    Args:
        config: The job's config.
        in_a_sweep: Whether options that belong to the sweep's other algorithms are left out.

    Returns:
        An object of the class that the config names as its `_target_`.

    Raises:
        InputError: That class cannot be imported, or does not take the options.
    """
    options = as_dict(config.algorithm)
    try:
        kind = get_class(options.pop("_target_"))
        if in_a_sweep:
            options = _drop_options_of_others(kind, options)
        return kind(**options)
    except (ImportError, KeyError, TypeError) as error:
        raise InputError(f"option algorithm: cannot be built ({error})") from None
