"""Keep paths away from Hydra, whose grammar refuses or rewrites much of what they may hold."""

import os
import re
from typing import NamedTuple

from jaxpdel.model.errors import InputError

PATH_OPTIONS = ("out", "plan")
FLAGS_WITH_VALUE = {
    *("--cfg", "-c", "--package", "-p", "--info", "-i", "--experimental-rerun"),
    *("--config-path", "-cp", "--config-name", "-cn", "--config-dir", "-cd"),
}
OVERRIDE = re.compile(r"~[\w.@]+$|[+~]*[A-Za-z_][\w.@/]*=")


class Arguments(NamedTuple):
    paths: dict[str, str]  # by option name; PATH is `instance`
    flags: list[str]
    overrides: list[str]


def split_arguments(words: list[str]) -> Arguments:
    arguments, rest = Arguments({}, [], []), iter(words)
    for word in rest:
        name, _, value = word.lstrip("+").partition("=")
        if name in PATH_OPTIONS and value:
            quoted = len(value) > 2 and value[0] == value[-1] and value[0] in "'\""
            arguments.paths[name] = value[1:-1] if quoted else value
        elif word in FLAGS_WITH_VALUE:
            arguments.flags.extend([word, *filter(None, [next(rest, "")])])
        elif word.startswith("-") and not os.path.exists(word):  # noqa: PTH110 (never raises)
            arguments.flags.append(word)
        elif OVERRIDE.match(word) and not os.path.exists(word):  # noqa: PTH110
            grouped = name in ("experiment", "launcher")
            arguments.overrides.append(word.lstrip("+") if grouped else word)
        elif "instance" in arguments.paths:
            raise InputError(f"{word!r} is a second path; options are written as name=value")
        else:
            arguments.paths["instance"] = word
    return arguments


def folder_overrides(out: str) -> list[str]:
    """Have Hydra make no run folder, and keep a sweep's own files in `out` if it can spell that."""
    if "${" in out or "\\" in out:
        return ["hydra.run.dir=."]
    escaped = out.replace("'", "\\'")
    return ["hydra.run.dir=.", f"hydra.sweep.dir='{escaped}'"]
