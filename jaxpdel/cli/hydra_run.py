"""Hand a command to Hydra, which runs one job or a sweep of them."""

import os
import sys
from pathlib import Path

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from hydra_plugins._jaxpdel import GridSweeper, OneProcessLauncher
from jaxpdel.cli.arguments import Arguments, folder_overrides, sweep_spelt_times
from jaxpdel.cli.config import Config, config_defaults, config_folder
from jaxpdel.cli.jobs import Job, run_job
from jaxpdel.cli.overrides import checked_overrides, is_sweep
from jaxpdel.cli.run_folders import warn_of_other_versions
from jaxpdel.io.output.folders import make_folder
from jaxpdel.model.errors import InputError
from jaxpdel.native.cores import usable_cores
from jaxpdel.planners.registry import ALGORITHMS, algorithm_defaults

# How those lines of Hydra's messages begin that tell a user nothing.
DETAILS = ("full_key:", "object_type=", "reference_type=", "provider=", "Config search", "See http")


def _register_configs(command: str) -> None:
    """Give Hydra the typed config, a config for each shipped algorithm, and our plugins."""
    store = ConfigStore.instance()
    store.store("schema", Config(command=command))
    for name, defaults in algorithm_defaults().items():
        target = f"jaxpdel.{ALGORITHMS[name].path.partition(':')[2]}"
        store.store(name, {"_target_": target, **defaults}, group="algorithm")
    for plugin in (OneProcessLauncher, GridSweeper):
        Plugins.instance().register(plugin)
    OmegaConf.register_new_resolver("usable_cores", usable_cores, replace=True)


def run_hydra(command: str, arguments: Arguments) -> None:
    """Compose the config of a command, and run its job or its sweep.

    Args:
        command: "plan", "simulate", "score" or "advance".
        arguments: The words that follow it on the command line.

    Raises:
        InputError: Hydra refuses an option, or a job of a sweep has bad input.
    """
    overrides = checked_overrides(arguments, [*config_defaults(), "experiment", "launcher"])
    _register_configs(command)
    literal, folder = arguments.literal, str(Path.cwd())
    if is_sweep(arguments):
        literal, swept_times = sweep_spelt_times(literal)
        overrides = overrides + swept_times

    @hydra.main(str(config_folder()), "config", version_base="1.3")
    def job(config: DictConfig) -> Job | None:
        return run_job(config, literal, folder)

    own = []
    if "out" in literal:
        out = Path(literal["out"]).expanduser()
        own = folder_overrides(str(out))
        warn_of_other_versions(out)
    sys.argv = ["jaxpdel", *own, *overrides, *arguments.flags]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, so that the exit code is ours
    try:
        job()
    except (HydraException, OmegaConfBaseException) as error:
        lines = map(str.strip, f"{error}\n{error.__cause__ or ''}".splitlines())
        said = dict.fromkeys(line for line in lines if line and not line.startswith(DETAILS))
        raise InputError(f"options: {' '.join(said)}") from None
    except OSError:
        if "out" in literal:
            make_folder(out)  # which says what is wrong, if Hydra failed to make that folder
        raise
