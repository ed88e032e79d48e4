"""What users stored with an earlier release still opens, and its manual's examples still run."""

import shutil
from pathlib import Path

import pytest

from tests.manual import run_examples
from tests.outputs import GREEDY, result, rows

RELEASE = Path(__file__).parent / "released" / "0bea14f"


@pytest.fixture
def stored(cli):
    shutil.copytree(RELEASE, ".", dirs_exist_ok=True)


@pytest.mark.parametrize(("tables", "plan"), [("district", "morning"), ("hour6", "noon")])
def test_a_stored_plan_has_its_stored_loss(tables, plan, cli, stored):
    horizon = result(plan)["config"]["horizon"]
    assert cli("score", tables, f"plan={plan}/plan.csv", f"horizon={horizon}", "out=o")[0] == 0
    assert result("o")["loss"] == pytest.approx(result(plan)["loss"], rel=1e-4)


def test_a_stored_operation_goes_on(cli, stored):
    assert cli("plan", "hour6", "plan=morning/plan.csv", *GREEDY, "out=noon2")[0] == 0
    assert list(rows("noon2/plan.csv")[0]) == list(rows("noon/plan.csv")[0])
    assert set(result("noon")) - {"bound", "gap"} <= set(result("noon2"))
    assert cli("advance", "hour6", "plan=noon/plan.csv", "now=48", "out=end")[0] == 0
    for table in ("sites", "roads", "vehicles", "executed"):
        assert list(rows(f"end/{table}.csv")[0]) == list(rows(f"hour6/{table}.csv")[0])
    assert cli("score", "district", "plan=end/executed.csv", "horizon=48", "out=o")[0] == 0


def test_a_stored_sweep_is_reported(cli, stored):
    code, said, _ = cli("report", "sweep")
    assert (code, said.startswith("4 runs")) == (0, True)


@pytest.mark.parametrize("page", ["tutorial.md", "python.md", "extending.md"])
def test_the_released_manuals_examples(page, cli, monkeypatch):
    run_examples(RELEASE / "manual" / page, cli, monkeypatch)
