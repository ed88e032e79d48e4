"""A dispatcher's loop of plan, advance and score, through the command line."""

from pathlib import Path

import numpy as np
import pytest

import jaxpdel
from tests.outputs import FAST, GREEDY, report_in, result, rows, write_rows
from tests.replay import in_all


@pytest.mark.filterwarnings("default::jaxpdel.InputWarning")
def test_three_days_through_the_command_line(cli):
    def run(*words):
        code, *printed = cli(*words)
        assert code == 0, printed
        return "".join(printed)

    run("init", "day0", "goods=true")
    run("plan", "day0", *FAST, "out=plan0")
    report_in("plan0/dispatch.xlsx", "Lorry-1", late=1, short=5)
    said = run("advance", "day0", "plan=plan0/dispatch.xlsx", "now=2026-03-01 12:40", "out=day1")
    assert "trucks late: Lorry-1 by 1" in said and "amounts that differ: Lorry-1" in said

    fleet = rows("day1/vehicles.csv")
    blocked = next(truck for truck in fleet if truck["from"])
    under = {blocked["from"], blocked["site"]}
    write_rows(
        "day1/roads.csv",
        [
            x | {"closed": "yes"} if {x["from"], x["to"]} == under else x
            for x in rows("day1/roads.csv")
        ],
    )
    said = run("plan", "day1", "plan=plan0/plan.csv", *FAST, "out=plan1")
    assert "turns back" in said and f"phone {blocked['name']}" in said
    run("advance", "day1", "plan=plan1/plan.csv", "now=2026-03-02 09:00", "out=day2")
    np.testing.assert_allclose(in_all(jaxpdel.read("day2")), in_all(jaxpdel.read("day0")))

    fleet, stranded = rows("day2/vehicles.csv"), jaxpdel.read("day2").trucks.cargo[-1]
    write_rows(
        "day2/cargo.csv",
        [x for x in rows("day2/cargo.csv") if x["vehicle"] != fleet[-1]["name"]]
        or [{"vehicle": "", "good": "", "amount": ""}],
    )
    write_rows(
        "day2/vehicles.csv", [*fleet[:-1], {"name": "Army", "site": "Harbour", "capacity": 4000}]
    )
    write_rows(
        "day2/sites.csv",
        [*rows("day2/sites.csv"), {"name": "Camp", "kind": "area", "lat": 38.1, "lon": 21}],
    )
    write_rows(
        "day2/roads.csv",
        [*rows("day2/roads.csv"), {"from": "Harbour", "to": "Camp", "estimate": 1}],
    )
    news = [
        {"site": "Camp", "good": "tents", "demand": 20},
        {"site": "Harbour", "good": "tents", "stock": 60},
    ]
    write_rows("day2/supplies.csv", rows("day2/supplies.csv") + news)
    run("plan", "day2", "plan=plan1/plan.csv", *FAST, "out=plan2")
    run("advance", "day2", "plan=plan2/dispatch.xlsx", "now=72", "out=day3")

    end = jaxpdel.read("day3")
    np.testing.assert_allclose(
        in_all(end) + stranded, in_all(jaxpdel.read("day0")) + np.array([0, 0, 60])
    )
    assert end.sites.received[-1].tolist() == [0, 0, 20]
    run("score", "day0", "plan=day3/executed.csv", "out=review")
    assert result("review")["met"] == pytest.approx(end.met_share)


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
