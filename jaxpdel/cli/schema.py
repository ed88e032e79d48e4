"""The typed config."""

from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from hydra.utils import get_class
from omegaconf import MISSING, DictConfig, OmegaConf

from jaxpdel.cli.spelling import algorithm_options
from jaxpdel.cli.terminal import say
from jaxpdel.model.checks import DEVICES, Checks
from jaxpdel.model.errors import InputError
from jaxpdel.model.recipe import Recipe
from jaxpdel.operations.options import Estimates, Options
from jaxpdel.planners.task import Algorithm


@dataclass
class Config(Options):
    algorithm: Any = MISSING
    command: str = "simulate"
    instance: str = "chichi"
    out: str | None = None
    plan: str | None = None  # score and advance: the plan; plan: the previous one
    encoding: str | None = None
    decimal: str | None = None
    columns: str | None = None
    generate: Recipe = field(default_factory=Recipe)  # for the instance `generated`
    page: bool = True
    workbook: bool = True
    device: str = "auto"
    cores: int | None = None  # all of them, but one in a launcher's worker
    cache: bool = True


def as_dict(config: DictConfig) -> dict[str, Any]:
    values: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return values


def options_of(config: DictConfig) -> dict[str, Any]:
    """The checked keywords for `plan` and `simulate`."""
    values = as_dict(config)
    options: dict[str, Any] = {option.name: values[option.name] for option in fields(Options)}
    options["estimates"] = Estimates(**options["estimates"])
    checked: dict[str, Any] = options | ({"horizon": None} if config.command == "advance" else {})
    Options(**checked)
    return options


def check_machine(config: DictConfig) -> None:
    with Checks(config) as checks:
        checks.choice("device", DEVICES)
        if config.cores is not None:
            checks.count("cores", 1, 1024)


def _without_those_of_others(kind: Any, options: dict[str, Any]) -> dict[str, Any]:
    shipped = {option for own in algorithm_options().values() for option in own}
    others = shipped - {option.name for option in fields(kind)}
    if left_out := ", ".join(f"algorithm.{name}" for name in options if name in others):
        say(f"{kind.__name__} has no {left_out}, which applies to the sweep's other algorithms")
    return {name: value for name, value in options.items() if name not in others}


def algorithm_of(config: DictConfig, *, in_a_sweep: bool) -> Algorithm:
    """In a sweep, an option of another algorithm is left out."""
    options = as_dict(config.algorithm)
    try:
        kind = get_class(options.pop("_target_"))
        if in_a_sweep and is_dataclass(kind):
            options = _without_those_of_others(kind, options)
        return kind(**options)
    except (ImportError, KeyError, TypeError) as error:
        raise InputError(f"option algorithm: cannot be built ({error})") from None
