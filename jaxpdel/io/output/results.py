"""`result.json`."""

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


def installed(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"


def read_result_json(folder: Path) -> dict[str, Any]:
    """The `result.json` in a folder, or nothing if there is none of ours."""
    try:
        found = json.loads((folder / "result.json").read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) and {"format", "command"} <= set(found) else {}


def result_listing(file: Path) -> dict[str, Any]:
    result = read_result_json(file.parent)
    # The first release listed no files, and wrote one table for each command.
    listed = result.get(
        "files", ["executed.csv" if result.get("command") == "simulate" else "plan.csv"]
    )
    return result if file.name in listed else {}


def result_of_plan(plan: Path) -> dict[str, Any]:
    result = result_listing(plan)
    return result if result.get("command") == "plan" else {}


def _device(uses_jax: bool) -> dict[str, Any]:
    if not (uses_jax and "jax" in sys.modules):
        return {"platform": "cpu", "kind": "cpu", "count": usable_cores()}
    devices = sys.modules["jax"].local_devices()
    return {"platform": devices[0].platform, "kind": devices[0].device_kind, "count": len(devices)}


def result_record(result: Result) -> dict[str, Any]:
    """Everything about a result but its stops."""
    packages = {name: installed(name) for name in ("jax", "jaxlib", "numpy")}
    algorithm, calendar = result.config.get("algorithm", {}).get("name"), result.instance.calendar
    return {
        "format": FORMAT,
        "command": result.command,
        "instance": result.instance.name,
        "loss": result.loss,
        **({} if result.bound is None else {"bound": result.bound, "gap": result.gap}),
        "idle_loss": result.idle_loss,
        "met": result.met_share,
        **({"met_by_good": result.met_by_good} if result.instance.goods.name else {}),
        **({"settings": asdict(calendar)} if calendar.start else {}),
        "seconds": result.seconds,
        "interrupted": result.interrupted,
        "now": result.instance.now,
        "seed": result.config.get("seed"),
        "config": result.config,
        "versions": {"jaxpdel": __version__, **packages, "python": platform.python_version()},
        "device": _device(algorithm not in (None, "convoy")),
        "short": result.short,
        **result.figures,
    }
