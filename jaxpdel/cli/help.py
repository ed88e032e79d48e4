"""What `--help` says. It imports neither NumPy nor Hydra, so that it answers at once."""

import textwrap
from typing import NamedTuple

USAGE = """\
jaxpdel plans relief trucks on roads of unknown time.

usage: jaxpdel COMMAND [PATH] [option=value ...]

  init FOLDER                    write a small example to edit
  roads FOLDER out=NEW           roads from the sites' coordinates, or from OpenStreetMap
  desk PATH                      a page in the browser for reports, news and orders
  plan [PATH]                    one plan from now to the horizon
  advance PATH plan=FILE now=T   the tables as they stand at T
  score PATH plan=FILE           check and score any plan or log
  simulate [PATH]                a whole operation on hidden road times; -m sweeps
  report FOLDER                  tables and figures of a sweep
  bench                          time the kernels on this machine

PATH is a folder of sites.csv, roads.csv and vehicles.csv, or an .xlsx; chichi by default.
`jaxpdel COMMAND --help` explains a command's options.

example:
  jaxpdel init district
  jaxpdel plan district horizon=48 out=today"""

READING, MACHINE = "columns encoding decimal", "cores device cache"
WIDTH = 100


class CommandHelp(NamedTuple):
    """What `--help` says of one command.

    Attributes:
        usage: The words that must follow the command's name.
        purpose: What it does.
        options: The names of the options to list, parted by spaces.
        example: A call of it.
    """

    usage: str
    purpose: str
    options: str
    example: str


COMMANDS = {
    "init": CommandHelp(
        "FOLDER",
        "Writes a small example to edit. A FOLDER named like district.xlsx gives a workbook.",
        "goods hubs places",
        "init district goods=true",
    ),
    "roads": CommandHelp(
        "FOLDER out=NEW",
        "Writes the tables again with a table of roads. FOLDER needs only sites, with lat and lon.",
        f"out speed detour map profile fresh flights closed_areas {READING}",
        "roads places map=region.osm.pbf out=district",
    ),
    "desk": CommandHelp(
        "PATH",
        "Serves one page on this machine, on which a dispatcher enters reports and news, and plans"
        "\nagain. It keeps the tables in PATH up to date.",
        f"port browser plan {READING}",
        "desk district",
    ),
    "plan": CommandHelp(
        "[PATH]",
        "Plans from now to the horizon. Writes plan.csv, dispatch.xlsx, report.html, map.geojson "
        "and\nresult.json.",
        "out horizon now plan time_limit seed bound scenarios algorithm algorithm.effort "
        "algorithm.step algorithm.thrift algorithm.least_drop algorithm.weigh_risk "
        f"algorithm.call_price algorithm.hedge page workbook {READING} {MACHINE}",
        "plan district horizon=48 time_limit=10 out=today",
    ),
    "advance": CommandHelp(
        "PATH plan=FILE now=T",
        "Writes the tables as they stand at T, and the log executed.csv. It reads what the "
        "drivers\nreport from the plan's columns real_arrival and real_amount.",
        f"plan now out {READING}",
        "advance district plan=today/dispatch.xlsx now=6 out=noon",
    ),
    "score": CommandHelp(
        "PATH plan=FILE",
        "Checks a plan or a log, names each row that cannot be carried out, and gives its loss."
        "\nWrites score.html, with planned against delivered, and result.json.",
        f"plan planned horizon now scenarios seed out page {READING}",
        "score district plan=mine.csv horizon=48",
    ),
    "simulate": CommandHelp(
        "[PATH]",
        "Plans, drives, learns the roads and plans again. With -m, a list of values makes a sweep.",
        "out scenario rtt_def horizon seed time_limit bound algorithm algorithm.generations "
        f"algorithm.population algorithm.effort experiment launcher generate.seed page {READING} "
        f"{MACHINE}",
        "simulate -m algorithm=ma,convoy rtt_def=20,40 out=sweep",
    ),
    "report": CommandHelp(
        "FOLDER",
        "Writes summary.csv, figures and report.html for a sweep.",
        "out",
        "report sweep",
    ),
    "bench": CommandHelp(
        "[PATH]",
        "Times the kernels against C++, on chichi and on PATH.",
        "generations device counts",
        "bench",
    ),
}
# Options that mean something else in one command.
OWN_MEANINGS = {
    "advance": {
        "plan": "The plan that was driven: plan.csv or dispatch.xlsx.",
        "now": "The moment to advance to: a number, or a clock time if settings has a start.",
        "out": "The folder for the new tables, or the name of a workbook.",
    },
    "desk": {"plan": "A plan that the drivers hold, to take over from the command line."},
    "score": {"plan": "The plan or the log to score.", "page": "Whether to write score.html."},
    "roads": {"out": "The folder for the new tables, or the name of a workbook."},
    "report": {"out": "The folder for the report. Unless you give it, it is the sweep's own."},
}


def command_help(command: str) -> str:
    """Write the help of one command.

    Args:
        command: Its name.

    Returns:
        Its usage and purpose, each option with its default, and an example.
    """
    from jaxpdel.cli.option_help import MEANINGS, default_of

    usage, purpose, options, example = COMMANDS[command]
    meanings = MEANINGS | OWN_MEANINGS.get(command, {})
    indent = max(map(len, options.split())) + 4

    def explain(name: str) -> str:
        default = default_of(name)
        text = meanings[name].replace("`", "") + (f" [{default}]" if default else "")
        first = f"  {name}".ljust(indent)
        return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=" " * indent)

    paragraphs = [
        f"usage: jaxpdel {command} {usage} [option=value ...]",
        purpose,
        "\n".join(map(explain, options.split())),
        f"example:\n  jaxpdel {example}",
    ]
    if "algorithm" in options:
        paragraphs.append("docs/options.md has all options, and --cfg job prints their values.")
    return "\n\n".join(paragraphs)
