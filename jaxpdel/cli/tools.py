"""The commands that need no config: `init`, `report` and `bench`."""

from pathlib import Path

from jaxpdel.cli.arguments import Arguments
from jaxpdel.cli.machine import start_jax
from jaxpdel.cli.terminal import say
from jaxpdel.files.instances import BUNDLED, read
from jaxpdel.files.writing import write_together
from jaxpdel.model.errors import InputError


def _options(arguments: Arguments, *allowed: str) -> dict[str, str]:
    given = dict(word.partition("=")[::2] for word in arguments.overrides + arguments.flags)
    given |= arguments.paths
    if unknown := [name for name in given if name not in allowed]:
        raise InputError(f"option {unknown[0]}: this command has no such option")
    return given


def _folder(options: dict[str, str], command: str) -> Path:
    if "instance" not in options:
        raise InputError(f"give a folder: jaxpdel {command} FOLDER")
    return Path(options["instance"]).expanduser()


def init(arguments: Arguments) -> None:
    folder = _folder(_options(arguments, "instance"), "init")
    files = {file.name: file.read_bytes() for file in sorted((BUNDLED / "example").iterdir())}
    if there := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder / there[0]}: already exists, and is left as it is")
    write_together(folder, files)
    say(f"wrote {', '.join(files)} in {folder}; edit them, then run jaxpdel plan on that folder")


def report(arguments: Arguments) -> None:
    from jaxpdel.report.runs import read_runs
    from jaxpdel.report.sweep import sweep_files  # matplotlib is slow to import

    options = _options(arguments, "instance", "out")
    folder = _folder(options, "report")
    out = Path(options.get("out", folder)).expanduser()
    if (out / "result.json").exists():
        raise InputError(f"{out}: holds one run, whose report.html would be lost; give out=FOLDER")
    runs = read_runs(folder)
    files = sweep_files(folder.resolve().name, runs)
    write_together(out, files)
    say(f"{len(runs)} runs; wrote {', '.join(files)} in {out}")


def bench(arguments: Arguments) -> None:
    from jaxpdel.bench.speed import measure_speed

    options = _options(arguments, "instance", "device", "generations")
    generations = options.get("generations", "1000")
    if not (generations.isdecimal() and int(generations) > 0):
        raise InputError(f"option generations: must be a whole number above 0, not {generations!r}")
    large = read(options["instance"]) if "instance" in options else None
    if "device" in options:  # else the kernels are timed as a program that imports them finds them
        start_jax(options["device"], None, cache=False)
    for line in measure_speed(large, int(generations)):
        say(line)
