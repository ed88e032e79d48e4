"""An operation goes on after closures, late arrivals and changes to its tables."""

import pytest

from tests.outputs import BARE_PLAN, GREEDY, result, rows, write_rows


def test_a_truck_on_a_closed_road_turns_back(cli, data):
    code, _, warned = cli("plan", data / "truck-on-closed-road", *GREEDY, "out=o")
    assert (code, "turns back" in warned) == (0, True)
    stops = [(row["site"], row["arrival"]) for row in rows("o/plan.csv")]
    assert stops == [("Depot", "2"), ("Fork", "5"), ("Alder", "8")]


def test_a_real_arrival_is_learnt_and_an_edited_one_is_pointed_out(cli, data):
    case = data / "late-arrival"
    assert (
        "real_arrival"
        in cli("advance", case / "district", f"plan={case}/report.csv", "now=6", "out=a")[2]
    )
    load, unload = rows(case / "report.csv")
    write_rows("report.csv", [load, unload | {"arrival": 2, "real_arrival": "5:30"}])
    assert (
        "Depot - Alder 5.5"
        in cli("advance", case / "district", "plan=report.csv", "now=168", "out=b")[1]
    )
    assert rows("b/roads.csv")[0]["time"] == "5.5"


def test_advance_carries_on_with_an_older_plan(cli, data):
    case = data / "older-plan"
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
def test_an_operations_own_log_can_be_scored(log, cli, data):
    case = data / "logs-after-changes"
    assert cli("score", case / "district", f"plan={case / log}", "horizon=48", "out=o")[0] == 0
    assert 0 < result("o")["loss"] < result("o")["idle_loss"]


def test_a_previous_plan_is_only_a_hint(cli, data):
    case = data / "site-renamed"
    code, _, warned = cli("plan", case / "hour6", f"plan={case}/morning.csv", *BARE_PLAN)
    assert (code, "no such site" in warned) == (0, True)
