"""Tell runs apart by what their config does not show: the tables, and a user's own code."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from jaxpdel.model.instance import Instance
from jaxpdel.model.roads import DOUBT
from jaxpdel.planners.task import Algorithm

DIGITS = 10


def _counts(name: str, value: Any) -> bool:
    """Leave out what only people read, and what is unused, so that older digests stay valid."""
    if name in ("transfer", "risk"):
        return bool(value.any())
    if name == "doubt":
        return bool((value != DOUBT).any())
    return bool(len(value)) if name == "supplies" else name not in ("place", "labels")


def _contents(value: Any) -> Any:
    if is_dataclass(value):
        named = {field.name: getattr(value, field.name) for field in fields(value)}
        return [_contents(each) for name, each in named.items() if _counts(name, each)]
    return value.tolist() if isinstance(value, np.ndarray) else value


def tables_digest(instance: Instance) -> str:
    """Make a digest of what an instance's tables say, however they were saved.

    Args:
        instance: The instance as it was read.

    Returns:
        A few hexadecimal digits.
    """
    contents = _contents(instance)[1:]  # without its name
    return hashlib.sha256(repr(contents).encode()).hexdigest()[:DIGITS]


def _imported_by(module: ModuleType, source: bytes) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.__package__)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def _is_users_own(module: ModuleType, packages: set[str]) -> bool:
    """Whether a module is in one of these packages, or in the current folder and not installed."""
    package, path = module.__name__.partition(".")[0], Path(module.__file__ or "").resolve()
    in_own_folder = path.is_relative_to(Path.cwd()) and not path.is_relative_to(sys.prefix)
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return package != "jaxpdel" and (package in packages or (in_own_folder and not installed))


def source_digest(algorithm: Algorithm) -> str | None:
    """Make a digest of the source of a user's algorithm, with the user's modules that it imports.

    Args:
        algorithm: Any algorithm.

    Returns:
        A few hexadecimal digits, or None for an algorithm that ships with jaxpdel.
    """
    waiting = [kind.__module__ for kind in type(algorithm).__mro__]
    packages = {name.partition(".")[0] for name in waiting} - sys.stdlib_module_names
    sources: dict[str, bytes] = {}
    while waiting:
        name = waiting.pop()
        module = sys.modules.get(name)
        file = getattr(module, "__file__", None)
        if module and file and name not in sources and _is_users_own(module, packages):
            with suppress(OSError, SyntaxError, ValueError, ImportError):  # such as compiled code
                sources[name] = Path(file).read_bytes()
                waiting += _imported_by(module, sources[name])
    if not sources:
        return None
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:DIGITS]
