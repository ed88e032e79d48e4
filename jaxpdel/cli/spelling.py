"""Catch a mistyped option before Hydra does, and name the nearest right one."""

import difflib
import re
from collections.abc import Collection
from pathlib import Path

from jaxpdel.cli.arguments import Arguments
from jaxpdel.model.errors import InputError


def config_folder() -> Path:
    """The packaged conf/, or a checkout's own."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "conf"
    return packaged if packaged.exists() else package.parent / "conf"


def algorithm_options() -> dict[str, list[str]]:
    """Of each algorithm that ships with jaxpdel, from its config file."""
    files = sorted((config_folder() / "algorithm").glob("*.yaml"))
    return {
        file.stem: re.findall(r"^([a-z]\w*):", file.read_text(), re.MULTILINE) for file in files
    }


def unknown_option(name: str, known: Collection[str]) -> InputError:
    last = {option.rpartition(".")[2]: option for option in sorted(known, key=len, reverse=True)}
    near = difflib.get_close_matches(name.lower().replace("-", "_"), [*known, *last], 1, 0.6)
    hint = (
        f"did you mean {near[0] if near[0] in known else last[near[0]]}?"
        if near
        else "--help lists them"
    )
    return InputError(f"option {name}: there is no such option; {hint}")


def _algorithms(arguments: Arguments) -> list[str] | None:
    """Those that the command runs. None if the user's own configs have a say."""
    given = dict(word.partition("=")[::2] for word in arguments.overrides)
    text = given.get("algorithm", "convoy")
    if "algorithm" not in given and "experiment" in given:
        file = config_folder() / "experiment" / f"{given['experiment']}.yaml"
        swept = (
            re.search(r"^ +algorithm: (\S+)", file.read_text(), re.MULTILINE)
            if given["experiment"].isidentifier() and file.exists()
            else None
        )
        text = swept[1] if swept else "?"
    names = re.findall(r"[^,()\s]+", text.removeprefix("choice"))
    return names if set(names) <= set(algorithm_options()) else None


def checked_overrides(arguments: Arguments, options: Collection[str]) -> list[str]:
    """Hydra holds a sweep's options against the default algorithm, so they are forced in."""
    algorithms, shipped = _algorithms(arguments), algorithm_options()
    own_configs = any(
        flag.startswith(("--config", "-c")) and flag not in ("--cfg", "-c")
        for flag in arguments.flags
    )
    sweeps = bool({"-m", "--multirun"} & set(arguments.flags)) or any(
        word.startswith("experiment=") for word in arguments.overrides
    )
    every = {f"algorithm.{option}" for own in shipped.values() for option in own}
    checked = []
    for word in arguments.overrides:
        name = word.partition("=")[0]
        if name.startswith("algorithm.") and name != "algorithm._target_":
            if (
                algorithms
                and not own_configs
                and name.partition(".")[2] not in {o for a in algorithms for o in shipped[a]}
            ):
                owners = [
                    algorithm for algorithm, own in shipped.items() if name.partition(".")[2] in own
                ]
                if not owners:
                    raise unknown_option(name, every | set(options))
                raise InputError(
                    f"option {name}: is one of {', '.join(owners)}, but algorithm is "
                    f"{', '.join(algorithms)}"
                )
            word = "++" * sweeps + word
        elif not (
            own_configs or name in options or name.startswith(("+", "~", "hydra", "algorithm."))
        ):
            raise unknown_option(name, every | set(options))
        checked.append(word)
    return checked
