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


def stored(folder: Path) -> dict[str, Any]:
    """The `result.json` in a folder, or nothing if there is none of ours."""
    try:
        found = json.loads((folder / "result.json").read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) and {"format", "command"} <= set(found) else {}


def beside(plan: Path) -> dict[str, Any]:
    """The result that a plan's file was written with, if it still lies there."""
    found = stored(plan.parent)
    its_own = plan.name in found.get("files", ["plan.csv"]) and found.get("command") == "plan"
    return found if its_own else {}


def _device(uses_jax: bool) -> dict[str, Any]:
    if not (uses_jax and "jax" in sys.modules):
        return {"platform": "cpu", "kind": "cpu", "count": usable_cores()}
    devices = sys.modules["jax"].local_devices()
    return {"platform": devices[0].platform, "kind": devices[0].device_kind, "count": len(devices)}


def record(result: Result) -> dict[str, Any]:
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
