"""Read the finished runs of a sweep."""

import json
import math
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from jaxpdel.io.output.results import FORMAT
from jaxpdel.model.errors import InputError, InputWarning

AXES = ("algorithm.name", "scenario", "rtt_def", "seed")
FILE_OPTIONS = ("out", "page", "workbook", "columns", "encoding", "decimal")
# Runs that differ only in these are runs of the same experiment.
IGNORED_OPTIONS = (*FILE_OPTIONS, "device", "cores", "cache", "bound")
# What it means when a digest in result.json differs.
EDITS = {
    "tables": "the tables of {} differ between its runs",
    "source": "the source code of {} differs between its runs",
}


class Run(NamedTuple):
    """One finished run of a sweep.

    Attributes:
        algorithm: The algorithm's name, followed by any other options that set this run apart.
        scenario: The kind of first estimates that the planner was given.
        rtt_def: The length of a period, in the instance's time unit.
        seed: The seed of the estimates and of the search.
        loss: The loss of the whole operation.
        seconds: The wall time of the run.
        periods: The figures of each period, as `result.json` holds them.
        met: The share of all needs that is met, or NaN if the run does not record it.
        caught_out: How many times a vehicle of a rehearsal was caught out at night.
    """

    algorithm: str
    scenario: str
    rtt_def: float
    seed: int
    loss: float
    seconds: float
    periods: list[dict[str, Any]]
    met: float = math.nan
    caught_out: int = 0

    @property
    def group(self) -> tuple[str, str, float]:
        """The algorithm, scenario and `rtt_def`, which the runs of all seeds share."""
        return self.algorithm, self.scenario, self.rtt_def

    @property
    def key(self) -> tuple[str, str, float, int]:
        """The group and the seed, which tell this run from all others of its sweep."""
        return *self.group, self.seed


def _flatten(config: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in config.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def _read_run(path: Path) -> tuple[Run, dict[str, Any]] | None:
    try:
        record = json.loads(path.read_bytes())
        if record["format"] > FORMAT:
            raise ValueError("it is from a later jaxpdel")
        if record["interrupted"]:
            raise ValueError("it was interrupted")
        config = _flatten(record["config"]) | {"instance": record["instance"]}
        config["jaxpdel"] = record.get("versions", {}).get("jaxpdel", "unknown")
        config |= record.get("digests", {})
        figures = float(record["loss"]), float(record["seconds"]), record.get("periods", [])
        outcome = float(record.get("met", math.nan)), int(record.get("caught_out", 0))
        run = Run._make([*(config[axis] for axis in AXES), *figures, *outcome])
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        warnings.warn(f"{path}: left out, since {cause}", InputWarning, stacklevel=2)
        return None
    others = [name for name in config if name not in AXES + IGNORED_OPTIONS]
    return run, {name: str(config[name]) for name in others}


def read_runs(folder: Path) -> list[Run]:
    """Read every `result.json` under a folder, and warn of those that cannot be used.

    Runs that differ in an option other than the `AXES`, in their tables or in their algorithm's
    source get that difference in their algorithm's name, so that they are never pooled.

    Args:
        folder: The `out` folder of a sweep, which need not have finished.

    Returns:
        The runs, sorted by their keys.

    Raises:
        InputError: If the folder holds no finished run.
    """
    paths = sorted(path for path in folder.rglob("result.json") if path.parent.suffix != ".partial")
    found = [run for run in map(_read_run, paths) if run]
    if not found:
        raise InputError(f"{folder}: holds no finished run (no readable result.json)")
    versions = sorted({options["jaxpdel"] for _, options in found})
    if len(versions) > 1:
        both = " and ".join(versions)
        message = f"{folder}: holds runs of jaxpdel {both}, which are listed apart"
        warnings.warn(message, InputWarning, stacklevel=2)
    seen: dict[tuple[str, str], set[str]] = {}

    def scope(run: Run, options: dict[str, str], option: str) -> tuple[str, str]:
        """Compare an algorithm's options only among its runs, and tables within an instance."""
        if option == "tables":
            return options["instance"], option
        return run.algorithm if option.startswith(("algorithm.", "source")) else "", option

    for run, options in found:
        for option, value in options.items():
            seen.setdefault(scope(run, options, option), set()).add(value)
    for (owner, option), digests in seen.items():
        if option in EDITS and len(digests) > 1:
            message = f"{folder}: {EDITS[option].format(owner)}, which are listed apart"
            warnings.warn(message, InputWarning, stacklevel=2)
    runs: dict[tuple, Run] = {}
    for run, options in found:
        varied = [
            f"{option.removeprefix('algorithm.')}={value}"
            for option, value in options.items()
            if len(seen[scope(run, options, option)]) > 1
        ]
        run = run._replace(algorithm=" ".join([run.algorithm, *varied]))
        if runs.setdefault(run.key, run) is not run:
            message = f"{folder}: two runs have the config {run.key}; only the first counts"
            warnings.warn(message, InputWarning, stacklevel=2)
    return sorted(runs.values(), key=lambda run: run.key)
