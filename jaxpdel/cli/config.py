"""The typed config of `plan`, `simulate`, `score` and `advance`, which Hydra fills in."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from jaxpdel.model.recipe import Recipe
from jaxpdel.operations.options import Options


@dataclass
class Config(Options):
    """The options of a run, and those of files and the machine. option_help.py explains each."""

    algorithm: Any = "???"  # OmegaConf's mark of a missing value, which conf/config.yaml fills
    command: str = "simulate"
    instance: str = "chichi"
    out: str | None = None
    plan: str | None = None
    planned: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: str | None = None
    generate: Recipe = field(default_factory=Recipe)
    page: bool = True
    workbook: bool = True
    device: str = "auto"
    cores: int | None = None
    cache: bool = True


def config_defaults() -> dict[str, Any]:
    """Give the default of each option by its name, and of a group's members as "group.member"."""
    groups = asdict(Config())
    members = {
        f"{group}.{name}": default
        for group, value in groups.items()
        if isinstance(value, dict)
        for name, default in value.items()
    }
    return groups | members


def config_folder() -> Path:
    """Find conf/, which a wheel holds a copy of and an editable install reads from its checkout."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "conf"
    return packaged if packaged.exists() else package.parent / "conf"
