"""The typed config."""

from dataclasses import dataclass, fields
from typing import Any

from hydra.utils import get_class
from omegaconf import MISSING, DictConfig, OmegaConf

from jaxpdel.kernels.devices import DEVICES
from jaxpdel.model.checks import Checks
from jaxpdel.model.errors import InputError
from jaxpdel.online.options import Estimates, Options
from jaxpdel.search.task import Algorithm


@dataclass
class Config(Options):
    algorithm: Any = MISSING
    command: str = "simulate"
    instance: str = "chichi"
    out: str | None = None
    plan: str | None = None  # score and advance: the plan; plan: the previous one
    encoding: str | None = None
    decimal: str | None = None
    page: bool = True
    device: str = "auto"
    cores: int | None = None  # all of them, but one in a launcher's worker
    cache: bool = True


def as_dict(config: DictConfig) -> dict[str, Any]:
    values: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return values


def options_of(config: DictConfig) -> dict[str, Any]:
    """The checked keywords for `plan` and `simulate`."""
    values = as_dict(config)
    options = {option.name: values[option.name] for option in fields(Options)}
    options["estimates"] = Estimates(**options["estimates"])
    Options(**options)
    return options


def check_machine(config: DictConfig) -> None:
    with Checks(config) as checks:
        checks.choice("device", DEVICES)
        if config.cores is not None:
            checks.count("cores", 1, 1024)


def algorithm_of(config: DictConfig) -> Algorithm:
    options = as_dict(config.algorithm)
    try:
        return get_class(options.pop("_target_"))(**options)
    except (ImportError, KeyError, TypeError) as error:
        raise InputError(f"option algorithm: cannot be built ({error})") from None
