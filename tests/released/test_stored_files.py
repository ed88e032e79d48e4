"""What users stored with each release still opens, and its manual's examples still run."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import jaxpdel
from jaxpdel.desk.desk import Desk
from tests.manual import run_examples
from tests.outputs import GREEDY, result, rows

RELEASED = Path(__file__).parent
FIRST, SECOND, THIRD = "0bea14f", "370959b", "0.3.0"


@pytest.fixture
def stored(cli):
    """Copies a release's samples into the folder in which `cli` runs."""
    return lambda release: shutil.copytree(RELEASED / release, ".", dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("release", "tables", "plan"),
    [
        (FIRST, "district", "morning/plan.csv"),
        (FIRST, "hour6", "noon/plan.csv"),
        (SECOND, "district", "morning/plan.csv"),
        (SECOND, "district", "morning/dispatch.xlsx"),
        (SECOND, "later", "noon/plan.csv"),
        (SECOND, "later", "noon/dispatch.xlsx"),
        (THIRD, "district", "morning/plan.csv"),
        (THIRD, "district", "morning/dispatch.xlsx"),
    ],
)
def test_a_stored_plan_has_its_stored_loss(release, tables, plan, cli, stored):
    stored(release)
    old = result(Path(plan).parent)
    horizon = old["config"]["horizon"]
    assert cli("score", tables, f"plan={plan}", f"horizon={horizon}", "out=o")[0] == 0
    assert result("o")["loss"] == pytest.approx(old["loss"], rel=1e-4)


@pytest.mark.parametrize(("release", "tables"), [(FIRST, "hour6"), (SECOND, "later")])
def test_a_stored_operation_goes_on(release, tables, cli, stored):
    stored(release)
    assert cli("plan", tables, "plan=morning/plan.csv", *GREEDY, "out=noon2")[0] == 0
    assert list(rows("noon2/plan.csv")[0]) == list(rows("noon/plan.csv")[0])
    assert set(result("noon")) - {"bound", "gap"} <= set(result("noon2"))
    assert cli("advance", tables, "plan=noon/plan.csv", "now=48", "out=end")[0] == 0
    for table in ("sites", "roads", "vehicles", "executed"):
        assert list(rows(f"end/{table}.csv")[0]) == list(rows(f"{tables}/{table}.csv")[0])
    assert cli("score", "district", "plan=end/executed.csv", "horizon=48", "out=o")[0] == 0


def test_a_stored_workbook_of_tables_goes_on_with_its_log(cli, stored):
    stored(SECOND)
    assert cli("advance", "midday.xlsx", "plan=morning/dispatch.xlsx", "now=72", "out=end")[0] == 0
    assert cli("score", "district", "plan=end/executed.csv", "out=o")[0] == 0
    assert result("o")["loss"] == pytest.approx(result("morning")["loss"])


def test_a_stored_desk_opens_with_its_reports_and_its_history(stored):
    stored(THIRD)
    with Desk(Path("operation")) as desk:
        state = desk.state()
        assert (state["clock"]["now"], state["clock"]["latest_report"]) == (2, 4)
        assert desk.document("review").result.met_share == pytest.approx(state["met"])
        for _ in state["history"]:
            desk.undo(desk.version())
    for table in Path("district").iterdir():
        assert rows(f"operation/{table.name}") == rows(table)


@pytest.mark.parametrize(("release", "tables"), [(FIRST, "hour6"), (SECOND, "later")])
def test_the_desk_takes_over_a_stored_operation(release, tables, stored):
    stored(release)
    with Desk(Path(tables)) as desk:
        desk.take_over(Path("noon/plan.csv"))
        before = desk.state()["met"]
        desk.enter(
            {"version": desk.version(), "kind": "book", "time": 48, "unreported": "as planned"}
        )
        assert desk.state()["met"] > before


def test_stored_reports_give_the_stored_tables(cli, stored):
    stored(SECOND)
    assert cli("advance", "district", "plan=reports.csv", "now=4.5", "out=again")[0] == 0
    for table in Path("later").iterdir():
        assert rows(f"again/{table.name}") == rows(table)


def test_a_stored_fingerprint_still_tells_that_there_is_no_news(cli, stored):
    stored(SECOND)
    assert cli("plan", "district", "plan=morning/plan.csv", "bound=false", "out=o")[0] == 0
    assert (result("o")["news"], result("o")["changed_trucks"]) == (False, [])


def test_stored_roads_from_coordinates_are_read_whole():
    path = RELEASED / SECOND / "joined"
    estimates = [float(row["estimate"]) for row in rows(path / "roads.csv")]
    np.testing.assert_array_equal(jaxpdel.read(path).roads.estimate, estimates)


@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_a_stored_sweep_is_reported(release, cli, stored):
    stored(release)
    code, said, _ = cli("report", "sweep")
    assert (code, said.startswith("4 runs")) == (0, True)


@pytest.mark.parametrize(
    "page", sorted(page.relative_to(RELEASED) for page in RELEASED.glob("*/manual/*.md")), ids=str
)
@pytest.mark.slow
def test_the_released_manuals_examples(page, cli, monkeypatch):
    run_examples(RELEASED / page, cli, monkeypatch)
