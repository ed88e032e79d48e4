"""Catch a mistyped option before Hydra does, and name the nearest right one."""

import difflib
import pkgutil
import re
from collections.abc import Collection, Iterable
from importlib.util import find_spec

from jaxpdel.cli.arguments import SWEEP_FLAGS, Arguments
from jaxpdel.cli.config import config_folder
from jaxpdel.model.errors import InputError
from jaxpdel.planners.registry import ALGORITHMS, DEFAULT, algorithm_defaults

OWN_CONFIGS = ("--config", "-cp", "-cn", "-cd")  # flags that can bring options of any name
LAUNCHER_EXTRAS = {
    "joblib": "joblib",
    "ray": "ray",
    "slurm": "submitit",
    "submitit_local": "submitit",
}


def unknown_option(name: str, known: Collection[str]) -> InputError:
    """Word the error for an option that does not exist.

    Args:
        name: What the user typed.
        known: The options that do exist.

    Returns:
        An error that suggests the nearest of them.
    """
    last = {option.rpartition(".")[2]: option for option in sorted(known, key=len, reverse=True)}
    near = difflib.get_close_matches(name.lower().replace("-", "_"), [*known, *last], 1, 0.6)
    hint = f"did you mean {last.get(near[0], near[0])}?" if near else "--help lists them"
    return InputError(f"option {name}: there is no such option; {hint}")


def _swept_by(experiment: str) -> str | None:
    """Read which algorithms a shipped experiment sweeps, or give None if there is no such one."""
    from omegaconf import OmegaConf  # slow to import, and the commands without Hydra need none

    file = config_folder() / "experiment" / f"{experiment}.yaml"
    if not (experiment.isidentifier() and file.exists()):
        return None
    return OmegaConf.select(OmegaConf.load(file), "hydra.sweeper.params.algorithm")


def _algorithms(given: dict[str, str]) -> list[str] | None:
    """Name the algorithms that the command runs, or give None if one may be the user's own."""
    usual = _swept_by(given["experiment"]) if "experiment" in given else DEFAULT
    names = re.findall(r"[^,()\s]+", given.get("algorithm", usual or "").removeprefix("choice"))
    return names if names and set(names) <= set(ALGORITHMS) else None


def _check_names(given: dict[str, str], options: Collection[str]) -> None:
    owners: dict[str, list[str]] = {}
    for algorithm, own in algorithm_defaults().items():
        for option in own:
            owners.setdefault(f"algorithm.{option}", []).append(algorithm)
    running = _algorithms(given)
    for name in given:
        if name in options or name.startswith(("+", "~", "hydra", "algorithm._target_")):
            continue
        if name.startswith("algorithm.") and not running:
            continue
        if name not in owners:
            raise unknown_option(name, [*owners, *options])
        if running and not set(running) & set(owners[name]):
            raise InputError(
                f"option {name}: is one of {', '.join(owners[name])}, but algorithm is "
                f"{', '.join(running)}"
            )


def _check_launcher(name: str) -> None:
    extra = LAUNCHER_EXTRAS.get(name)
    if extra and not any(f"hydra_{extra}_launcher" in each.name for each in _hydra_plugins()):
        raise InputError(
            f"option launcher: {name} is not installed; run pip install '.[{extra}]' in jaxpdel's "
            "folder"
        )


def _hydra_plugins() -> Iterable[pkgutil.ModuleInfo]:
    plugins = find_spec("hydra_plugins")
    return pkgutil.iter_modules(plugins.submodule_search_locations) if plugins else ()


def is_sweep(arguments: Arguments) -> bool:
    """Tell whether a command line asks for several runs.

    Args:
        arguments: Its words.

    Returns:
        Whether it has `-m` or names an experiment.
    """
    names = {word.partition("=")[0] for word in arguments.overrides}
    return bool(SWEEP_FLAGS & set(arguments.flags)) or "experiment" in names


def checked_overrides(arguments: Arguments, options: Collection[str]) -> list[str]:
    """Check the names of the options that the user gave, and prepare them for Hydra.

    Hydra holds a sweep's options against the default algorithm, so there an algorithm's options are
    forced in with `++`.

    Args:
        arguments: The words of the command line.
        options: The names of all options but the algorithms' own.

    Returns:
        The overrides for Hydra.

    Raises:
        InputError: An option does not exist or belongs to an algorithm that will not run, or the
            launcher is not installed.
    """
    given = dict(word.partition("=")[::2] for word in arguments.overrides)
    own_configs = any(flag.startswith(OWN_CONFIGS) for flag in arguments.flags)
    if not own_configs:
        _check_names(given, options)
        _check_launcher(given.get("launcher", ""))
    if not is_sweep(arguments):
        return arguments.overrides
    return [re.sub(r"^(?=algorithm\.(?!_target_=))", "++", word) for word in arguments.overrides]
