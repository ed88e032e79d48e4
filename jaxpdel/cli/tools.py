"""The commands that need no Hydra config: `init`, `roads`, `desk`, `report` and `bench`."""

import csv
import math
import re
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from jaxpdel.cli.arguments import Arguments
from jaxpdel.cli.overrides import unknown_option
from jaxpdel.cli.saving import save_tables
from jaxpdel.cli.terminal import progress_bar, say
from jaxpdel.desk import PORT
from jaxpdel.io.output.folders import write_together
from jaxpdel.io.output.writing import workbook_bytes
from jaxpdel.io.parsing.files import WORKBOOK_SUFFIXES
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.tables.finding import BUNDLED, locate
from jaxpdel.io.tables.instances import read
from jaxpdel.io.tables.logs import find_log
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.shapes import CREDIT
from jaxpdel.model.words import counted, some
from jaxpdel.planners.options import EvolutionOptions

if TYPE_CHECKING:
    from jaxpdel.maps.building import BuiltRoads

PLACES = Path(__file__).with_name("places")  # an example that has no roads yet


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


def _flag(options: dict[str, str], name: str, default: str = "false") -> bool:
    if (value := options.get(name, default).lower()) not in ("true", "false"):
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
    options = _options(arguments, "goods", "hubs", "places")
    folder, goods = _folder(options, "init"), _flag(options, "goods")
    example = BUNDLED / ("delta" if _flag(options, "hubs") else "uplands" if goods else "example")
    if only_places := _flag(options, "places"):
        if goods or _flag(options, "hubs"):
            raise InputError("option places: writes an example of its own, so give it alone")
        example = PLACES
    files = {file.name: file.read_bytes() for file in sorted(example.iterdir())}
    if folder.suffix.lower() in WORKBOOK_SUFFIXES and not folder.is_dir():
        tables = {Path(name).stem: _cells_of(content) for name, content in files.items()}
        folder, files = folder.parent, {folder.name: workbook_bytes(tables)}
    if there := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder / there[0]}: already exists, and is left as it is")
    write_together(folder, files)
    edit, path = ("them", "folder") if len(files) > 1 else ("it", "file")
    command = "jaxpdel roads" if only_places else "jaxpdel plan or jaxpdel desk"
    say(f"wrote {', '.join(files)} in {folder}; edit {edit}, then run {command} on that {path}")


def _roads_summary(before: Instance, built: "BuiltRoads") -> list[str]:
    after, kept, own = built.instance, len(built.kept), len(before.sites.name)
    roads, rows = after.roads, range(kept, len(after.roads.source))
    new = [road for road in rows if roads.mode[road] == "road"]
    junctions = len(after.sites.name) - own
    with_junctions = f" and {counted(junctions, 'junction')}" if junctions else ""
    unit, lines = after.calendar.unit or "hours", []
    if kept:
        added = f"added {counted(len(new), 'road')}{with_junctions}"
        names = some([after.road_name(road) for road in new], 5)
        which = f", with estimates in {unit}: {names}" if new else ""
        lines.append(f"kept {counted(kept, 'road')}; {added}{which}")
    elif new:
        extent = f"{counted(len(new), 'road')}, {roads.km[new].sum():,.0f} km in all"
        lines.append(f"{extent}, for {own:,} sites{with_junctions}")
    if limited := int((roads.max_weight[new] < math.inf).sum()):
        lines.append(f"the map gives {counted(limited, 'new road')} a max_weight")
    if shut := int((~roads.open[new]).sum()):
        lines.append(f"wrote {counted(shut, 'new road')} as closed")
    if len(built.closed):
        lines.append(built.closures)
    return lines


def _flights_summary(built: "BuiltRoads") -> str:
    instance = built.instance
    added = counted(list(instance.roads.mode[len(built.kept) :]).count("air"), "flight")
    sites, unit = instance.sites.landing.sum(), instance.calendar.unit or "hours"
    return f"added {added} between {sites:,} landing sites, with estimates in {unit}"


def roads(arguments: Arguments) -> None:
    """Write an instance's tables again, with roads from its coordinates or from a map.

    Args:
        arguments: The words that follow the command's name.
    """
    from jaxpdel.maps.building import build_roads
    from jaxpdel.maps.profile import read_profile
    from jaxpdel.maps.sources import read_for_roads
    from jaxpdel.maps.tables import tables_with_roads

    own_options = "out", "speed", "detour", "map", "profile", "fresh", "flights", "closed_areas"
    options = _options(arguments, *own_options, *ReadOptions._fields)
    folder, numbers = _folder(options, "roads"), _numbers(options, "speed", "detour", "flights")
    if "out" not in options or not {"speed", "map", "flights", "closed_areas"} & set(options):
        raise InputError(
            "roads needs out=NEW, and speed=KM_AN_HOUR or map=FILE.osm.pbf; flights=KM_AN_HOUR and "
            "closed_areas=FILE.geojson also work alone"
        )
    if options.get("closed_areas") == "":
        raise InputError("option closed_areas: must name a GeoJSON file")
    read_options = ReadOptions(*map(options.get, ReadOptions._fields))
    fresh = _flag(options, "fresh")
    source = read_for_roads(folder, read_options, fresh=fresh)
    profile = None
    if "profile" in options:
        profile = read_profile(Path(options["profile"]).expanduser(), read_options)
    with progress_bar("reading the map") as progress:
        joined = build_roads(
            source,
            map=options.get("map"),
            profile=profile,
            fresh=fresh,
            closed_areas=options.get("closed_areas"),
            progress=progress,
            **numbers,
        )
    for line in _roads_summary(source.instance, joined):
        say(line)
    if "flights" in options:
        say(_flights_summary(joined))
    if "map" in options:
        say(f"the roads are {CREDIT}, under the Open Database Licence")
    there = {
        "a table of vehicles": "vehicles" in source.tables,
        "stock and demand": source.has_amounts,
        "a vehicle of mode air": "flights" not in options or "air" in source.instance.trucks.mode,
    }
    if lacking := [what for what, given in there.items() if not given]:
        say(f"before you plan, add {', and '.join(lacking)}")
    inputs = [*source.files, *filter(None, [find_log(source)])]
    save_tables(Path(options["out"]).expanduser(), tables_with_roads(source, joined), inputs)


def _own_copy(path: str) -> Path:
    """Find the tables for the desk, which changes them. A bundled instance is copied first."""
    location = locate(path)
    if location.resolve().parent != BUNDLED.resolve():
        return location
    copy = Path(location.name)
    write_together(copy, {file.name: file.read_bytes() for file in location.iterdir()})
    say(f"copied the bundled {location.name} to {copy.resolve()}")
    return copy


def desk(arguments: Arguments) -> None:
    """Serve the dispatcher's page until Ctrl-C.

    Args:
        arguments: The words that follow the command's name.
    """
    from jaxpdel.desk.desk import Desk
    from jaxpdel.desk.server import listening

    options = _options(arguments, "port", "browser", "plan", *ReadOptions._fields)
    _folder(options, "desk")
    port, opens_browser = options.get("port", str(PORT)), _flag(options, "browser", "true")
    if not (port.isdecimal() and int(port) < 2**16):
        raise InputError(f"option port: must be a whole number from 0 to 65535, not {port!r}")
    read_options = ReadOptions(*map(options.get, ReadOptions._fields))
    with (
        Desk(_own_copy(options["instance"]), read_options) as own,
        listening(own, int(port), or_any="port" not in options) as server,
    ):
        if "plan" in options:
            say("\n".join(own.take_over(Path(options["plan"]).expanduser())))
        say(f"the desk is at {server.address} and Ctrl-C closes it")
        server.run(open_browser=opens_browser)


def report(arguments: Arguments) -> None:
    """Write the tables, figures and page of a sweep.

    Args:
        arguments: The words that follow the command's name.
    """
    from jaxpdel.report.period_gains import rehearsal_lines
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
    for line in rehearsal_lines(runs):
        say(line)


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
