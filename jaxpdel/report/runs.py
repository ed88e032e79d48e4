"""Read the finished runs of a sweep."""

import json
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from jaxpdel.io.output.results import FORMAT
from jaxpdel.model.errors import InputError, InputWarning

AXES = ("algorithm.name", "scenario", "rtt_def", "seed")
OF_THE_FILES = ("out", "page", "workbook", "columns", "encoding", "decimal")
INCIDENTAL = (*OF_THE_FILES, "device", "cores", "cache", "bound")


class Run(NamedTuple):
    algorithm: str  # with whatever else sets it apart from the sweep's other runs
    scenario: str
    rtt_def: float
    seed: int
    loss: float
    seconds: float
    periods: list[dict[str, Any]]


def _flattened(config: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in config.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def _read(path: Path) -> tuple[Run, dict[str, Any]] | None:
    try:
        record = json.loads(path.read_bytes())
        if record["format"] > FORMAT:
            raise ValueError("it is from a later jaxpdel")
        if record["interrupted"]:
            raise ValueError("it was interrupted")
        config = _flattened(record["config"]) | {"instance": record["instance"]}
        config["jaxpdel"] = record.get("versions", {}).get("jaxpdel", "unknown")
        figures = float(record["loss"]), float(record["seconds"]), record.get("periods", [])
        run = Run._make([*(config[axis] for axis in AXES), *figures])
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        warnings.warn(f"{path}: left out, since {cause}", InputWarning, stacklevel=2)
        return None
    others = [name for name in config if name not in AXES + INCIDENTAL]
    return run, {name: str(config[name]) for name in others}


def read_runs(folder: Path) -> list[Run]:
    """Runs that differ in any other option are told apart by it, never pooled."""
    paths = sorted(path for path in folder.rglob("result.json") if path.parent.suffix != ".partial")
    found = [read for path in paths if (read := _read(path))]
    if not found:
        raise InputError(f"{folder}: holds no finished run (no readable result.json)")
    if len(versions := sorted({options["jaxpdel"] for _, options in found})) > 1:
        both = " and ".join(versions)
        message = f"{folder}: holds runs of jaxpdel {both}, which are listed apart"
        warnings.warn(message, InputWarning, stacklevel=2)
    seen: dict[tuple[str, str], set[str]] = {}

    def scope(run: Run, option: str) -> tuple[str, str]:
        return run.algorithm if option.startswith("algorithm.") else "", option

    for run, options in found:
        for option, value in options.items():
            seen.setdefault(scope(run, option), set()).add(value)
    runs: dict[tuple, Run] = {}
    for run, options in found:
        varied = [
            f"{o.removeprefix('algorithm.')}={v}"
            for o, v in options.items()
            if len(seen[scope(run, o)]) > 1
        ]
        run = run._replace(algorithm=" ".join([run.algorithm, *varied]))
        if runs.setdefault(run[:4], run) is not run:
            message = f"{folder}: two runs have the config {run[:4]}; only the first counts"
            warnings.warn(message, InputWarning, stacklevel=2)
    return sorted(runs.values(), key=lambda run: run[:4])
