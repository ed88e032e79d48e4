"""Build the contents of `result.json`, and read that file back."""

import json
import platform
import sys
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from jaxpdel.model.version import __version__
from jaxpdel.native.cores import usable_cores
from jaxpdel.operations.result import Result

FORMAT = 1


def _installed_version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"


def read_result_json(folder: Path) -> dict[str, Any]:
    """Read the `result.json` that an earlier command left in a folder.

    Args:
        folder: A command's output folder.

    Returns:
        Its contents, or an empty dictionary if it is missing, damaged or not jaxpdel's.
    """
    try:
        found = json.loads((folder / "result.json").read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) and {"format", "command"} <= set(found) else {}


def result_listing(file: Path) -> dict[str, Any]:
    """Read the `result.json` beside a file, if it lists that file among its own.

    Args:
        file: A file that a command may have written.

    Returns:
        The contents of `result.json`, or else an empty dictionary.
    """
    result = read_result_json(file.parent)
    # The first release listed no files, and wrote one table for each command.
    listed = result.get(
        "files", ["executed.csv" if result.get("command") == "simulate" else "plan.csv"]
    )
    return result if file.name in listed else {}


def result_of_plan(plan: Path) -> dict[str, Any]:
    """Read the `result.json` that the command `plan` wrote together with a file.

    Args:
        plan: A plan's table or workbook.

    Returns:
        The contents of `result.json`, or an empty dictionary if no such result lies beside it.
    """
    result = result_listing(plan)
    return result if result.get("command") == "plan" else {}


def _device(uses_jax: bool) -> dict[str, Any]:
    if not (uses_jax and "jax" in sys.modules):
        return {"platform": "cpu", "kind": "cpu", "count": usable_cores()}
    devices = sys.modules["jax"].local_devices()
    return {"platform": devices[0].platform, "kind": devices[0].device_kind, "count": len(devices)}


def result_record(result: Result) -> dict[str, Any]:
    """Collect what `result.json` says of a result, which is everything but its stops.

    Args:
        result: The result of `plan`, `simulate` or `score`.

    Returns:
        The keys that `docs/formats.md` describes, ready for `json_text`.
    """
    packages = {name: _installed_version(name) for name in ("jax", "jaxlib", "numpy")}
    algorithm, calendar = result.config.get("algorithm", {}).get("name"), result.instance.calendar
    settings = asdict(calendar)
    if calendar.utc_offset is None:
        del settings["utc_offset"]
    return {
        "format": FORMAT,
        "command": result.command,
        "instance": result.instance.name,
        "loss": result.loss,
        **({} if result.bound is None else {"bound": result.bound, "gap": result.gap}),
        "idle_loss": result.idle_loss,
        "met": result.met_share,
        **({"met_by_good": result.met_by_good} if result.instance.goods.name else {}),
        **({"settings": settings} if calendar.start else {}),
        **result.fleet_use._asdict(),
        "seconds": result.seconds,
        "interrupted": result.interrupted,
        "now": result.instance.now,
        "seed": result.config.get("seed"),
        "config": result.config,
        "versions": {"jaxpdel": __version__, **packages, "python": platform.python_version()},
        "device": _device(algorithm not in (None, "convoy")),
        "short": result.short,
        **({"waits": result.waits_for_goods} if result.instance.has_supplies_in_time else {}),
        **result.figures,
    }
