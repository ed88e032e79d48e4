"""The commands that need no Hydra config: `init`, `roads`, `report` and `bench`."""

import csv
import math
import re
import subprocess
import sys
from pathlib import Path

from jaxpdel.cli.arguments import Arguments
from jaxpdel.cli.overrides import unknown_option
from jaxpdel.cli.saving import save_tables
from jaxpdel.cli.terminal import progress_bar, say
from jaxpdel.io.output.folders import write_together
from jaxpdel.io.output.writing import workbook_bytes
from jaxpdel.io.parsing.files import WORKBOOK_SUFFIXES
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.tables.finding import BUNDLED
from jaxpdel.io.tables.instances import read, read_source
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.shapes import CREDIT
from jaxpdel.model.words import counted, some
from jaxpdel.planners.options import EvolutionOptions


def _options(arguments: Arguments, *allowed: str) -> dict[str, str]:
    words = arguments.overrides + arguments.flags
    given = dict(word.partition("=")[::2] for word in words) | arguments.literal
    for name in given:
        if name not in (*allowed, "instance"):
            raise unknown_option(name, allowed)
    return given


def _folder(options: dict[str, str], command: str) -> Path:
    if "instance" not in options:
        raise InputError(f"give a folder: jaxpdel {command} FOLDER")
    return Path(options["instance"]).expanduser()


def _flag(options: dict[str, str], name: str) -> bool:
    if (value := options.get(name, "false").lower()) not in ("true", "false"):
        raise InputError(f"option {name}: must be true or false, not {options[name]!r}")
    return value == "true"


def _numbers(options: dict[str, str], *names: str) -> dict[str, float]:
    numbers = {}
    for name in set(names) & set(options):
        try:
            numbers[name] = float(options[name])
        except ValueError:
            numbers[name] = math.nan
        if not 0 < numbers[name] < math.inf:
            raise InputError(f"option {name}: must be a number above 0, not {options[name]!r}")
    return numbers


def _cells_of(table: bytes) -> list[list[str | float]]:
    """Split a bundled CSV file into cells, with its numbers as numbers."""
    return [
        [float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell for cell in row]
        for row in csv.reader(table.decode().splitlines())
    ]


def init(arguments: Arguments) -> None:
    """Write a small example instance for the user to edit.

    Args:
        arguments: The words that follow the command's name.
    """
    options = _options(arguments, "goods")
    folder = _folder(options, "init")
    example = BUNDLED / ("uplands" if _flag(options, "goods") else "example")
    files = {file.name: file.read_bytes() for file in sorted(example.iterdir())}
    if folder.suffix.lower() in WORKBOOK_SUFFIXES and not folder.is_dir():
        tables = {Path(name).stem: _cells_of(content) for name, content in files.items()}
        folder, files = folder.parent, {folder.name: workbook_bytes(tables)}
    if there := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder / there[0]}: already exists, and is left as it is")
    write_together(folder, files)
    advice = "it, then run jaxpdel plan on that file"
    if len(files) > 1:
        advice = "them, then run jaxpdel plan on that folder"
    say(f"wrote {', '.join(files)} in {folder}; edit {advice}")


def _roads_summary(before: Instance, after: Instance, km: float) -> str:
    kept, own = len(before.roads.source), len(before.sites.name)
    new = [after.road_name(road) for road in range(kept, len(after.roads.source))]
    junctions = len(after.sites.name) - own
    with_junctions = f" and {counted(junctions, 'junction')}" if junctions else ""
    if not kept:
        return (
            f"{counted(len(new), 'road')}, {km:,.0f} km in all, for {own:,} sites{with_junctions}"
        )
    added = f"added {counted(len(new), 'road')}{with_junctions}"
    unit = after.calendar.unit or "hours"
    which = f", with estimates in {unit}: {some(new, 5)}" if new else ""
    return f"kept {counted(kept, 'road')}; {added}{which}"


def roads(arguments: Arguments) -> None:
    """Write an instance's tables again, with roads from its coordinates or from a map.

    Args:
        arguments: The words that follow the command's name.
    """
    from jaxpdel.maps.building import build_roads
    from jaxpdel.maps.profile import read_profile
    from jaxpdel.maps.tables import find_log, tables_with_roads

    own_options = "out", "speed", "detour", "map", "profile", "fresh"
    options = _options(arguments, *own_options, *ReadOptions._fields)
    folder, numbers = _folder(options, "roads"), _numbers(options, "speed", "detour")
    if "out" not in options or not {"speed", "map"} & set(options):
        raise InputError("roads needs out=NEW, and speed=KM_AN_HOUR or map=FILE.osm.pbf")
    read_options = ReadOptions(*map(options.get, ReadOptions._fields))
    fresh = _flag(options, "fresh")
    source = read_source(folder, read_options, roads_optional=True, without_roads=fresh)
    profile = None
    if "profile" in options:
        profile = read_profile(Path(options["profile"]).expanduser(), read_options)
    with progress_bar("reading the map") as progress:
        joined = build_roads(
            source,
            map=options.get("map"),
            profile=profile,
            fresh=fresh,
            progress=progress,
            **numbers,
        )
    say(_roads_summary(source.instance, joined.instance, joined.km.sum()))
    if "map" in options:
        say(f"the roads are {CREDIT}, under the Open Database Licence")
    there = {
        "a table of vehicles": "vehicles" in source.tables,
        "stock and demand": source.has_amounts,
    }
    if lacking := [what for what, given in there.items() if not given]:
        say(f"before you plan, add {', and '.join(lacking)}")
    inputs = [*source.files, *filter(None, [find_log(source)])]
    save_tables(Path(options["out"]).expanduser(), tables_with_roads(source, joined), inputs)


def report(arguments: Arguments) -> None:
    """Write the tables, figures and page of a sweep.

    Args:
        arguments: The words that follow the command's name.
    """
    from jaxpdel.report.runs import read_runs
    from jaxpdel.report.sweep import sweep_files  # matplotlib is slow to import

    options = _options(arguments, "out")
    folder = _folder(options, "report")
    out = Path(options.get("out", folder)).expanduser()
    if (out / "result.json").exists():
        raise InputError(f"{out}: holds one run, whose report.html would be lost; give out=FOLDER")
    runs = read_runs(folder)
    files = sweep_files(folder.resolve().name, runs)
    write_together(out, files, at_once=False)  # runs may still be writing there
    say(f"{len(runs)} runs; wrote {', '.join(files)} in {out}")


def bench(arguments: Arguments) -> None:
    """Time the kernels, or count what they ask of a GPU.

    Args:
        arguments: The words that follow the command's name.
    """
    options = _options(arguments, "device", "generations", "counts")
    if _flag(options, "counts"):
        from jaxpdel.bench.a100 import environment

        counter = [sys.executable, "-m", "jaxpdel.bench.budgets"]
        sys.exit(subprocess.call(counter, env=environment()))

    from jaxpdel.bench.speed import measure_speed
    from jaxpdel.kernels.devices import setup

    generations = options.get("generations", str(EvolutionOptions.generations))
    if not (generations.isdecimal() and int(generations) > 0):
        raise InputError(f"option generations: must be a whole number above 0, not {generations!r}")
    large = read(options["instance"]) if "instance" in options else None
    if "device" in options:  # else the kernels are timed as a program that imports them finds them
        setup(options["device"])
    for line in measure_speed(large, int(generations)):
        say(line)
