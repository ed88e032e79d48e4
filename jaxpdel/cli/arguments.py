"""Sort the words of a command line, and keep paths away from Hydra, which would rewrite them."""

import os
import re
from typing import NamedTuple

from jaxpdel.model.errors import InputError

LITERAL_OPTIONS = ("out", "plan", "planned", "columns", "map", "profile", "closed_areas")
TIME_OPTIONS = ("now", "horizon")  # literal where they are clock times or have a unit
SPELT = "spelt"
FLAGS_WITH_VALUE = {
    *("--cfg", "-c", "--package", "-p", "--info", "-i", "--experimental-rerun"),
    *("--config-path", "-cp", "--config-name", "-cn", "--config-dir", "-cd"),
}
SWEEP_FLAGS = {"-m", "--multirun"}
FLAGS = SWEEP_FLAGS | {"-r", "--run", "--resolve", "--hydra-help", "-sc", "--shell-completion"}
OVERRIDE = re.compile(r"~[\w.@]+$|[+~]*[A-Za-z_][\w.@/-]*=")
SPELT_TIME = re.compile(
    r"\d.*(:\d|\d[-/.]\d+[-/.]\d|[a-df-zA-DF-Z]\.?$)"  # 12:00, 2026-03-02 or 6h
    r"|0\d{3}$|\d+( [A-Za-z]|h\d)|[A-Za-z]{3,}[.,]? +\d"  # 0930, 2 June, 9h30 or Mon 2 Mar 12:00
)


class Arguments(NamedTuple):
    """The words that follow a command's name.

    Attributes:
        literal: The options that are taken as typed and never shown to Hydra, by name. PATH
            is under "instance".
        flags: Hydra's own flags, such as `-m`, with their values.
        overrides: All other options, as "name=value".
    """

    literal: dict[str, str]
    flags: list[str]
    overrides: list[str]


def split_arguments(words: list[str]) -> Arguments:
    """Sort the words that follow a command's name.

    Args:
        words: Those words.

    Returns:
        The literal options, the flags and the overrides.

    Raises:
        InputError: An option is written with dashes, or there are two paths.
    """
    arguments, rest = Arguments({}, [], []), iter(words)
    for word in rest:
        name, _, value = word.lstrip("+").partition("=")
        if len(value) > 2 and value[0] == value[-1] and value[0] in "'\"":
            value = value[1:-1]
        spelt_time = name in TIME_OPTIONS and any(map(SPELT_TIME.match, value.split(",")))
        if spelt_time or (name in LITERAL_OPTIONS and value):
            arguments.literal[name] = value
        elif word in FLAGS_WITH_VALUE:
            arguments.flags.extend([word, *filter(None, [next(rest, "")])])
        elif word in FLAGS or name in FLAGS_WITH_VALUE:
            arguments.flags.append(word)
        elif word.startswith("-") and not os.path.exists(word):  # noqa: PTH110 (never raises)
            right = f"{name.lstrip('-').replace('-', '_')}={value or next(rest, 'VALUE')}"
            raise InputError(f"{word}: options have no dashes, and are written as {right}")
        elif OVERRIDE.match(word) and not os.path.exists(word):  # noqa: PTH110
            grouped = name in ("experiment", "launcher")
            arguments.overrides.append(word.lstrip("+") if grouped else word)
        elif "instance" in arguments.literal:
            raise InputError(
                f"{word!r} is a second path; options are written as name=value, with no spaces"
            )
        else:
            arguments.literal["instance"] = word
    return arguments


def sweep_spelt_times(literal: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    """Hand Hydra the lists of spelt times, such as `horizon=24h,48h`, as texts to sweep over.

    Args:
        literal: The literal options of a sweep.

    Returns:
        The other literal options, and overrides that put each list into the group `spelt`.
    """
    swept = [name for name in TIME_OPTIONS if "," in literal.get(name, "")]
    overrides = [
        f"+{SPELT}.{name}={','.join(map(_quoted, literal[name].split(',')))}" for name in swept
    ]
    return {name: value for name, value in literal.items() if name not in swept}, overrides


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "\\'") + "'"


def folder_overrides(out: str) -> list[str]:
    """Tell Hydra to make no run folder, and to keep a sweep's own files with the results.

    Args:
        out: The folder for the results. If Hydra cannot spell it, its files stay apart.

    Returns:
        The overrides that say so.
    """
    if "${" in out or "\\" in out:
        return ["hydra.run.dir=."]
    return ["hydra.run.dir=.", f"hydra.sweep.dir={_quoted(out)}"]
