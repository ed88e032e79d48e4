"""Small inputs that once went wrong, each with its right result."""

import shutil
import subprocess
import sys
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import jaxpdel
from tests.outputs import GREEDY, result, rows, write_rows

QUICK = ("page=false", "workbook=false", "bound=false", "algorithm.effort=0.05", "out=o")
CELLS = Path(__file__).parent / "faults" / "ordinary-cells-refused"


def as_workbook(folder, path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for table in ("sites", "roads", "vehicles"):
        sheet, own = book.create_sheet(table), rows(folder / f"{table}.csv")
        for row in [list(own[0]), *(list(row.values()) for row in own)]:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize(
    ("name", "options", "loss"),
    [
        ("status-column-ignored", (), 2550),
        ("oneway-minus-one", (), 400),
        ("encoding-gbk", ("encoding=gbk",), 100),
        ("hxl-tag-row", (), 2550),
        ("not-available-cells", (), 2550),
        ("time-matrix", (), 700),
    ],
)
def test_the_known_loss(name, options, loss, cli, faults):
    """2550 is 200 + 1075 + 1275: the two far areas share both of their loads."""
    assert cli("plan", faults / name, "horizon=48", *QUICK, *options)[0] == 0
    assert result("o")["loss"] == pytest.approx(loss)


def test_plain_columns_are_read_and_the_rest_is_named(faults):
    with pytest.warns(jaxpdel.InputWarning, match="Priority"):
        instance = jaxpdel.read(faults / "ignored-columns" / "in")
    assert instance.roads.open.tolist() == [False, True, True]
    assert (instance.roads.time[1], len(instance.trucks.name)) == (9, 3)


def test_a_column_that_may_close_roads_is_refused_until_it_is_named(folder):
    path = folder(roads="from,to,time,bridge destroyed\nHarbour,Millbrook,2,yes\n")
    with pytest.raises(jaxpdel.InputError, match=r"bridge destroyed.*columns="):
        jaxpdel.read(path)
    assert not jaxpdel.read(path, columns={"bridge destroyed": "closed"}).roads.open.any()


def test_tonnes_meet_kilograms(faults):
    instance = jaxpdel.read(faults / "units-in-headers")
    demand = instance.sites.demand.sum()
    assert (instance.sites.stock.sum() / demand, instance.trucks.capacity[0] / demand) == (3, 1.25)


def test_units_of_two_kinds_are_refused(folder):
    sites = "name,kind,stock (t),demand (litres)\nHarbour,warehouse,1,\nMillbrook,area,,5\n"
    path = folder(
        sites=sites,
        roads="from,to,time\nHarbour,Millbrook,1\n",
        vehicles="site,capacity\nHarbour,1\n",
    )
    with pytest.raises(jaxpdel.InputError, match=r"demand.*stock|stock.*demand"):
        jaxpdel.read(path)


@pytest.mark.parametrize("decimal", ["comma", "point", None])
def test_our_own_tables_read_back_under_any_option(decimal, cli, faults):
    tables = faults / "decimal-comma"
    assert cli("plan", tables, "decimal=comma", *GREEDY, "out=o")[0] == 0
    assert (
        cli("advance", tables, "decimal=comma", "plan=o/plan.csv", "now=1.125", "out=next")[0] == 0
    )
    later = jaxpdel.read("next", decimal=decimal)
    assert (later.roads.time[0], later.now, later.sites.demand[1]) == (2.125, 1.125, 1200)


@pytest.mark.parametrize("path", sorted(CELLS.iterdir()), ids=lambda path: path.name)
def test_ordinary_cells_give_the_example(path, example):
    if path.name == "xltime.xlsx":
        time = np.where(np.arange(10) == 1, 3.5, example.roads.time)
        example = replace(example, roads=replace(example.roads, time=time))
    with warnings.catch_warnings(action="ignore", category=jaxpdel.InputWarning):
        instance = jaxpdel.read(path)
    for table, column in [
        ("sites", "kind"),
        ("sites", "stock"),
        ("sites", "demand"),
        ("roads", "believed"),
        ("roads", "open"),
        ("trucks", "capacity"),
    ]:
        np.testing.assert_allclose(
            *(getattr(getattr(x, table), column) for x in (instance, example))
        )


def test_a_closed_bridge_leaves_the_track_beside_it_open(faults):
    assert jaxpdel.read(faults / "parallel-road-closed").roads.open[:2].tolist() == [False, True]


def test_workbooks_with_formulas_long_numbers_and_damage(cli, folder):
    book = as_workbook(folder(), "book.xlsx")
    book["sites"]["I2"] = 8_801_234_567_890
    book.save("book.xlsx")
    assert cli("plan", "book.xlsx", *GREEDY, "out=o")[0] == 0
    assert cli("advance", "book.xlsx", "plan=o/plan.csv", "now=1", "out=next")[0] == 0
    assert rows("next/sites.csv")[0]["note"] == "8801234567890"
    with zipfile.ZipFile("book.xlsx") as whole, zipfile.ZipFile("damaged.xlsx", "w") as damaged:
        for name in whole.namelist():
            damaged.writestr(name, whole.read(name)[: 900 if "sheet2" in name else None])
    code, _, error = cli("plan", "damaged.xlsx")
    assert (code, "damaged.xlsx" in error) == (2, True)
    book["sites"]["C2"] = "=1300*2"
    book.save("book.xlsx")
    code, _, error = cli("plan", "book.xlsx")
    assert (code, "never calculated" in error) == (2, True)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("why-stock-cut-off", "the stock at Farstore is cut off"),
        ("why-horizon-too-short", "can arrive at 1800: raise horizon"),
    ],
)
def test_the_true_cause_of_a_shortage(name, cause, cli, faults):
    assert cause in cli("plan", faults / name, *QUICK)[1]


def test_no_librarys_own_warning_shows(cli, faults):
    assert cli("plan", faults / "xlsx-raw-warning", *QUICK)[::2] == (0, "")


@pytest.mark.parametrize(
    ("words", "code", "says"),
    [
        ("plan --help", 0, "time_limit  "),
        ("plan --version", 0, jaxpdel.__version__),
        ("plan horizn=48", 2, "horizon"),
        ("plan effort=0", 2, "algorithm.effort"),
        ("plan --horizon 48", 2, "horizon=48"),
    ],
)
def test_help_and_mistyped_options(words, code, says, cli):
    found, *printed = cli(*words.split())
    assert (found, says in "".join(printed)) == (code, True)


@pytest.mark.parametrize(
    ("words", "unused"),
    [
        ("--help", "hydra numpy"),
        ("plan example out=o algorithm.effort=0", "jax matplotlib openpyxl scipy"),
    ],
)
def test_commands_import_only_what_they_need(words, unused, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "jaxpdel", *words.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "jaxpdel" in imported and not imported & set(unused.split())


def test_a_truck_on_a_closed_road_turns_back(cli, faults):
    code, _, warned = cli("plan", faults / "truck-on-closed-road" / "in", *GREEDY, "out=o")
    assert (code, "turns back" in warned) == (0, True)
    stops = [(row["site"], row["arrival"]) for row in rows("o/plan.csv")]
    assert stops == [("Depot", "2"), ("Fork", "5"), ("Alder", "8")]


def test_a_real_arrival_is_learnt_and_an_edited_one_is_pointed_out(cli, faults):
    case = faults / "real-arrivals-ignored"
    assert (
        "real_arrival"
        in cli("advance", case / "in", f"plan={case}/report.csv", "now=6", "out=a")[2]
    )
    load, unload = rows(case / "report.csv")
    write_rows("report.csv", [load, unload | {"arrival": 2, "real_arrival": "5:30"}])
    assert (
        "Depot - Alder 5.5" in cli("advance", case / "in", "plan=report.csv", "now=168", "out=b")[1]
    )
    assert rows("b/roads.csv")[0]["time"] == "5.5"


def test_advance_keeps_edits_and_says_where(cli, faults):
    case = faults / "advance-overwrites-edits"
    words = "advance", case / "in", f"plan={case}/plan.csv", "now=1", "out=h"
    assert cli(*words)[0] == 0
    Path("h/sites.csv").write_text(edited := Path("h/sites.csv").read_text() + "Birch,area,,5\n")
    assert "earlier-1" in cli(*words)[1]
    assert Path("h/earlier-1/sites.csv").read_text() == edited


def test_no_stale_output_stays(cli, faults):
    assert cli("plan", faults / "stale-page" / "a", *GREEDY, "out=o")[0] == 0
    assert cli("plan", faults / "stale-page" / "b", *QUICK)[0] == 0
    assert {file.name for file in Path("o").iterdir()} <= {
        "plan.csv",
        "result.json",
        *result("o")["files"],
    }
    assert not Path("o/report.html").exists() and not Path("o/dispatch.xlsx").exists()


def test_advance_carries_on_with_an_older_plan(cli, faults):
    case = faults / "carry-on-with-plan"
    assert cli("advance", case / "hour6", f"plan={case}/morning.csv", "now=12", "out=h")[0] == 0
    for truck, count in {"Lorry-1": 5, "Lorry-2": 5, "Van-1": 7, "Van-2": 8}.items():
        planned, done = (
            [
                (row["site"], round(float(row["amount"])))
                for row in rows(path)
                if row["vehicle"] == truck
            ]
            for path in (case / "morning.csv", "h/executed.csv")
        )
        assert done == planned[:count]


@pytest.mark.parametrize("log", ["added.csv", "faster.csv"])
def test_an_operations_own_log_can_be_scored(log, cli, faults):
    case = faults / "score-after-changes"
    assert cli("score", case / "district", f"plan={case / log}", "horizon=48", "out=o")[0] == 0
    assert 0 < result("o")["loss"] < result("o")["idle_loss"]


def test_a_previous_plan_is_only_a_hint(cli, faults):
    case = faults / "site-renamed"
    code, _, warned = cli("plan", case / "hour6", f"plan={case}/morning.csv", *QUICK)
    assert (code, "no such site" in warned) == (0, True)


def test_advance_writes_a_workbook_if_asked(cli, faults):
    shutil.copytree(faults / "workbook-out", ".", dirs_exist_ok=True)
    assert cli("advance", "book.xlsx", "plan=plan.csv", "now=6", "out=h.xlsx")[0] == 0
    assert Path("h.xlsx").is_file() and jaxpdel.read("h.xlsx").now == 6


def test_an_output_folder_does_not_hide_the_bundled_instance(cli):
    for _ in range(2):
        assert cli("plan", "example", *GREEDY, "out=example")[0] == 0


def test_a_row_of_units_below_the_header(folder):
    roads = "from,to,time,estimate\n-,,(h),min\nHarbour,Millbrook,2,90\n"
    sites = "name,stock,demand\nHarbour,1,\nMillbrook,,1\n"
    read = jaxpdel.read(
        folder(sites=sites, roads=roads, vehicles="site,capacity\nHarbour,1\n")
    ).roads
    assert read.estimate / read.time == [0.75]
