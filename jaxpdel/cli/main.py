"""`jaxpdel COMMAND [PATH] [Hydra flags and overrides]`."""

import os
import sys
from pathlib import Path

from jaxpdel import __version__
from jaxpdel.cli.arguments import Arguments, folder_overrides, split_arguments
from jaxpdel.cli.terminal import plain_warnings, refuse
from jaxpdel.model.errors import InputError

USAGE = """\
jaxpdel COMMAND [PATH] [option=value ...]

  init FOLDER                    write a small example to edit
  plan [PATH]                    one plan from now to the horizon
  advance PATH plan=FILE now=T   the tables as they stand at T
  score PATH plan=FILE           check and score any plan
  simulate [PATH]                a whole operation on hidden road times; -m sweeps
  report FOLDER                  tables and figures of a sweep
  bench                          time the kernels on this machine

PATH is a folder of sites.csv, roads.csv and vehicles.csv, or an .xlsx; chichi by default.
out=FOLDER says where results go. `jaxpdel plan --help` lists every option.\
"""
HYDRA_COMMANDS = ("plan", "simulate", "score", "advance")
INTERRUPTED = 130


def config_folder() -> Path:
    """The packaged conf/, or a checkout's own: an editable install's copy of it would go stale."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "conf"
    return packaged if packaged.exists() else package.parent / "conf"


def _run_hydra(command: str, arguments: Arguments) -> None:
    import hydra
    from hydra.core.config_store import ConfigStore
    from hydra.errors import HydraException
    from omegaconf import DictConfig, OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    from jaxpdel.cli.jobs import run_job
    from jaxpdel.cli.schema import Config
    from jaxpdel.native.cores import usable_cores

    ConfigStore.instance().store("schema", Config(command=command))
    OmegaConf.register_new_resolver("usable_cores", usable_cores, replace=True)
    paths, folder = arguments.paths, str(Path.cwd())

    @hydra.main(str(config_folder()), "config", version_base="1.3")
    def job(config: DictConfig) -> None:
        run_job(config, paths, folder)

    own = folder_overrides(str(Path(paths["out"]).expanduser())) if "out" in paths else []
    sys.argv = ["jaxpdel", *own, *arguments.overrides, *arguments.flags]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, so that the exit code is ours
    try:
        job()
    except (HydraException, OmegaConfBaseException) as error:
        details = (
            "full_key:",
            "object_type=",
            "reference_type=",
            "provider=",
            "Config search",
            "See https",
        )
        lines = f"{error}\n{error.__cause__ or ''}".splitlines()
        kept = dict.fromkeys(
            s for line in lines if (s := line.strip()) and not s.startswith(details)
        )
        raise InputError("options: " + " ".join(kept)) from None


def run(words: list[str]) -> None:
    command, *rest = words or ["--help"]
    if command in HYDRA_COMMANDS:
        _run_hydra(command, split_arguments(rest))
    elif command in ("-h", "--help", "help") or {"-h", "--help"} & set(rest):
        print(USAGE)
    elif command == "--version":
        print(f"jaxpdel {__version__}")
    elif command in ("init", "report", "bench"):
        from jaxpdel.cli import tools

        getattr(tools, command)(split_arguments(rest))
    else:
        raise InputError(f"unknown command {command!r}\n\n{USAGE}")


def main() -> None:
    try:
        with plain_warnings():
            run(sys.argv[1:])
    except InputError as error:
        refuse(error)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
