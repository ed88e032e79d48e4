"""What the commands write, and how they refuse bad input."""

import json
from pathlib import Path

import numpy as np
import pytest

import jaxpdel
from jaxpdel.cli.digests import tables_digest
from tests.outputs import GREEDY, result, rows


def test_odd_paths_and_hostile_names(cli, folder):
    names = {
        "Millbrook": "=SUM(A1)",
        "Highfield": "</script><b>",
        "Eastvale": "'-台中",
        "Van": "@Van",
    }
    tables = {file.stem: file.read_text() for file in folder("plain").iterdir()}
    for old, new in names.items():
        tables = {name: table.replace(old, new) for name, table in tables.items()}
    tables["sites"] = tables["sites"].replace("'-台中", "''-台中")
    tables["roads"] = tables["roads"].replace("'-台中", "''-台中")
    path, out = folder("a b,c=d [é] (1) ${x}", **tables), "out=2024_01, 'x'=(y) ${z}"
    assert cli("plan", path, *GREEDY, out)[0] == 0
    plan = Path(out[4:]) / "plan.csv"
    assert cli("advance", path, f"plan={plan}", "now=3", "out=n&x#t")[0] == 0
    for file in (plan, *Path("n&x#t").iterdir()):
        texts = [
            row[k]
            for row in rows(file)
            for k in {"name", "site", "vehicle", "from", "to"} & set(row)
        ]
        assert not any(text.startswith(("=", "@", "-", "+")) for text in texts)
    assert set(names.values()) - {"@Van"} <= set(jaxpdel.read("n&x#t").sites.name)
    assert "</script><b>" not in (plan.parent / "report.html").read_text()
    assert cli("score", path, f"plan={plan}", "horizon=48", "out=s")[0] == 0
    assert result("s")["loss"] == pytest.approx(result(plan.parent)["loss"])
    point = json.loads((plan.parent / "map.geojson").read_text())["features"][3]
    assert (point["properties"]["name"], point["geometry"]["coordinates"]) == (
        "=SUM(A1)",
        [21.12, 38.2],
    )


def test_an_unreachable_area_is_named_and_the_rest_is_planned(cli, folder):
    roads = (folder("plain") / "roads.csv").read_text()
    roads = "\n".join(line + "yes" * ("Highfield" in line) for line in roads.splitlines())
    code, said, _ = cli("plan", folder(roads=roads), *GREEDY, "out=o")
    assert code == 0
    assert "short: Highfield (cannot be reached by open roads)" in said
    assert result("o")["met"] == pytest.approx(2800 / 3300)


@pytest.mark.parametrize(
    "change",
    [("2600", "0"), ("900", "0"), ("area,,1200", "area,,99999"), ("400,2", "400,0")],
)
def test_scarcity_and_areas_without_demand_are_ordinary(change, cli, folder):
    tables = {file.stem: file.read_text().replace(*change) for file in folder("plain").iterdir()}
    assert cli("plan", folder(**tables), *GREEDY, "out=o")[0] == 0
    assert 0 < result("o")["loss"] < result("o")["idle_loss"]


@pytest.mark.parametrize(
    ("words", "messages"),
    [
        (
            [
                "simulate",
                "nowhere",
                "algorithm=ma",
                "rtt_def=-1",
                "scenario=good",
                "algorithm.population=1",
            ],
            [
                "4 mistakes",
                "option rtt_def",
                "option scenario",
                "option algorithm.population",
                "nowhere",
            ],
        ),
        (["plan", "horizon=abc"], ["'abc'"]),
        (["plan", "horizn=3"], ["horizn"]),
        (["plan", "algorithm=tabu"], ["tabu", "ro_ma"]),
        (["plan", "+algorithm.colour=1"], ["colour"]),
        (["plan", "now=200"], ["option now"]),
        (["plan", "device=gpu"], ["no GPU", "cuda extra"]),
        (["score"], ["plan=FILE"]),
        (["advance", "plan=none.csv", "now=3"], ["none.csv: cannot be read"]),
        (["report", "."], ["no finished run"]),
        (["fly"], ["unknown command"]),
    ],
)
def test_bad_input_exits_with_2_and_one_message(words, messages, cli):
    code, _, error = cli(*words)
    assert code == 2
    assert error.count("error:") == 1
    assert all(message in error for message in messages)


def test_init_keeps_what_is_there(cli):
    assert cli("init", "new")[0] == 0
    Path("new/sites.csv").write_text("mine")
    assert cli("init", "new")[0] == 2
    assert Path("new/sites.csv").read_text() == "mine"


def test_simulate_records_its_run_in_hydras_folder(cli):
    assert cli("simulate", "algorithm.effort=0", "bound=false", "seed=4", "rtt_def=40")[0] == 0
    (out,) = Path("outputs").glob("*/*")
    record = result(out)
    assert {file.name for file in out.iterdir()} == {
        "result.json",
        "executed.csv",
        "report.html",
        "map.geojson",
    }
    assert (record["seed"], record["config"]["rtt_def"], record["device"]["platform"]) == (
        4,
        40,
        "cpu",
    )
    assert record["versions"]["numpy"] == np.__version__
    assert record["periods"][0]["end"] == 40
    assert list(rows(out / "executed.csv")[0]) == ["vehicle", "step", "site", "arrival", "amount"]


@pytest.mark.parametrize(("goods", "bundled"), [("false", "example"), ("true", "uplands")])
def test_init_writes_a_workbook_for_a_workbooks_name(goods, bundled, cli):
    assert cli("init", "district.xlsx", f"goods={goods}")[0] == 0
    assert Path("district.xlsx").is_file()
    assert tables_digest(jaxpdel.read("district.xlsx")) == tables_digest(jaxpdel.read(bundled))
    assert cli("init", "district.xlsx")[0] == 2


def test_plan_and_score_give_one_spread_for_one_seed(cli):
    options = ["example", "horizon=48", "scenarios=200", "seed=3"]
    assert "(200 scenarios)" in cli("plan", *options, "algorithm.effort=0", "out=p")[1]
    assert cli("score", *options, "plan=p/plan.csv", "out=s")[0] == 0
    planned, scored = result("p"), result("s")
    low, middle, high = planned["spread"]["loss"]
    assert low < planned["loss"] < high
    assert scored["spread"]["loss"] == pytest.approx([low, middle, high], rel=1e-5)
    assert cli("plan", "example", *GREEDY, "scenarios=0", "out=none")[0] == 0
    assert "spread" not in result("none") and result("none")["roads_that_matter"]
