"""`result.json`."""

import platform
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import jax

from jaxpdel.online.result import Result

FORMAT = 1


def installed(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"


def record(result: Result) -> dict[str, Any]:
    """Everything about a result but its stops."""
    devices = jax.local_devices()
    packages = {name: installed(name) for name in ("jaxpdel", "jax", "jaxlib", "numpy")}
    return {
        "format": FORMAT,
        "command": result.command,
        "instance": result.instance.name,
        "loss": result.loss,
        **({} if result.bound is None else {"bound": result.bound, "gap": result.gap}),
        "idle_loss": result.idle_loss,
        "met": result.met_share,
        "seconds": result.seconds,
        "interrupted": result.interrupted,
        "now": result.instance.now,
        "seed": result.config.get("seed"),
        "config": result.config,
        "versions": packages | {"python": platform.python_version()},
        "device": {
            "platform": devices[0].platform,
            "kind": devices[0].device_kind,
            "count": len(devices),
        },
        "short": result.short,
        **result.figures,
    }
