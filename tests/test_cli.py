"""The planner's loop, through the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

import jaxpdel
from tests.outputs import GREEDY, result, rows


def test_plan_and_advance_to_the_end_match_the_joined_log(cli, folder):
    real = "\n".join(
        line.replace(",,", f",{1 + number % 3 * 0.7},", 1) if number > 1 else line
        for number, line in enumerate((folder("spare") / "roads.csv").read_text().splitlines())
    )
    start = tables = folder(roads=real)
    losses, previous = [], ()
    for now in (0, 5, 10, 48):
        if now:
            assert cli("advance", tables, *previous, f"now={now}", f"out=at{now}")[0] == 0
            stretch = cli("score", tables, *previous, f"horizon={now}", "out=scored")
            assert stretch[0] == 0
            losses.append(result("scored")["loss"])
            tables = Path(f"at{now}")
        code, said, _ = cli("plan", tables, *GREEDY, *previous, f"out=plan{now}")
        assert code == 0
        assert ("changed orders" in said) == bool(now)
        previous = (f"plan=plan{now}/plan.csv",)
    assert cli("score", start, "plan=at48/executed.csv", "horizon=48", "out=whole")[0] == 0
    assert result("whole")["loss"] == pytest.approx(sum(losses), rel=1e-5)
    assert result("whole")["met"] == pytest.approx(1)
    assert any(row["from"] for row in rows("at5/vehicles.csv"))
    assert rows("at48/sites.csv")[4]["note"] == "has the hospital"
    end = jaxpdel.read("at48")
    assert (
        end.sites.stock.sum() + end.sites.received.sum() + end.trucks.cargo.sum()
        == pytest.approx(3500)
    )


def test_advance_waits_at_a_closed_road_and_never_overwrites(cli, folder):
    path = folder()
    Path("p.csv").write_text("vehicle,site,amount\nLorry-1,Harbour,400\nLorry-1,Stonebridge,-400\n")
    before = {file: file.read_bytes() for file in path.iterdir()}
    assert cli("advance", path, "plan=p.csv", "now=9", f"out={path}")[0] == 2
    assert {file: file.read_bytes() for file in path.iterdir()} == before
    code, _, warned = cli("advance", path, "plan=p.csv", "now=9", "out=next")
    assert code == 0
    assert (
        "row 3, truck Lorry-1: no open road leads from 'Harbour' to 'Stonebridge', so the" in warned
    )
    assert [rows("next/vehicles.csv")[0][k] for k in ("site", "cargo", "as_of")] == [
        "Harbour",
        "400",
        "9",
    ]


def test_a_truck_that_breaks_down_leaves_the_plans_and_stays_in_the_log(cli):
    assert cli("plan", "example", *GREEDY, "out=first")[0] == 0
    assert cli("advance", "example", "plan=first/plan.csv", "now=3", "out=at3")[0] == 0
    fleet = Path("at3/vehicles.csv")
    fleet.write_text("".join(x for x in fleet.read_text().splitlines(True) if "Lorry-1" not in x))
    code, _, warned = cli("plan", "at3", *GREEDY, "plan=first/plan.csv", "out=second")
    assert code == 0
    assert "no such truck: Lorry-1" in warned
    assert {row["vehicle"] for row in rows("second/plan.csv")} == {"Lorry-2", "Van-1", "Van-2"}
    code, _, warned = cli("advance", "at3", "plan=first/plan.csv", "now=48", "out=carried-on")
    assert (code, "no such truck: Lorry-1" in warned) == (0, True)
    assert cli("advance", "at3", "plan=second/plan.csv", "now=48", "out=end")[0] == 0
    before, after = (
        [row for row in rows(f"{name}/executed.csv") if row["vehicle"] == "Lorry-1"]
        for name in ("at3", "end")
    )
    assert after == before != []
    assert cli("score", "example", "plan=end/executed.csv", "horizon=48", "out=review")[0] == 0


def test_simulate_keeps_the_log_of_a_real_operation(cli):
    Path("p.csv").write_text("vehicle,site,amount\n1," + jaxpdel.read().sites.name[0] + ",5\n")
    assert cli("advance", "plan=p.csv", "now=3", "out=at3")[0] == 0
    log = Path("at3/executed.csv").read_bytes()
    code, _, error = cli("simulate", "at3", *GREEDY, "out=at3")
    assert (code, "would overwrite the input executed.csv" in error) == (2, True)
    assert Path("at3/executed.csv").read_bytes() == log


def test_score_fills_in_arrivals_and_names_violations(cli):
    header = "Vehicle;Step;Site;Arrival;Amount\n"
    Path("good.csv").write_text(header + "Van-1;1;Airfield;;150\nVan-1;2;Eastvale;;-150\n")
    assert cli("score", "example", "plan=good.csv", "horizon=5", "out=o")[0] == 0
    saved = (700 - 550**3 / 700**2) * 3.5
    assert result("o")["loss"] == pytest.approx(result("o")["idle_loss"] - saved)
    lines = [
        "Van-1;0;Airfield;;200",
        "Van-1;1;Eastvale;1;-170",
        "Van-2;0;Harbour;;",
        "Lorry-1;0;Harbour;;-1",
        "Lorry-1;1;Eastvale;;",
    ]
    Path("bad.csv").write_text(header + "\n".join(lines))
    code, _, error = cli("score", "example", "plan=bad.csv", "out=o")
    assert code == 2
    assert not result("o")["feasible"]
    for violation in (
        "row 2, truck Van-1: loads 200 at 'Airfield', but the truck has room for 150",
        "row 3, truck Van-1: arrives at 1, but cannot be there before 1.5",
        "row 3, truck Van-1: unloads 170 at 'Eastvale', but the truck holds 150",
        "row 4, truck Van-2: the first stop must be 'Airfield'",
        "row 5, truck Lorry-1: unloads 1 at 'Harbour', but only an area takes deliveries",
        "row 6, truck Lorry-1: no open road leads from 'Harbour' to 'Eastvale'",
    ):
        assert violation in error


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
