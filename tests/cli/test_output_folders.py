"""A command leaves no stale file in its folder, and loses no edit."""

from pathlib import Path

from tests.outputs import BARE_PLAN, GREEDY, result


def test_advance_keeps_edits_and_says_where(cli, data):
    case = data / "single-delivery"
    words = "advance", case / "district", f"plan={case}/plan.csv", "now=1", "out=h"
    assert cli(*words)[0] == 0
    Path("h/sites.csv").write_text(edited := Path("h/sites.csv").read_text() + "Birch,area,,5\n")
    assert "earlier-1" in cli(*words)[1]
    assert Path("h/earlier-1/sites.csv").read_text() == edited


def test_no_stale_output_stays(cli, data):
    assert cli("plan", data / "with-coordinates", *GREEDY, "out=o")[0] == 0
    assert cli("plan", data / "without-coordinates", *BARE_PLAN)[0] == 0
    assert {file.name for file in Path("o").iterdir()} <= {
        "plan.csv",
        "result.json",
        *result("o")["files"],
    }
    assert not Path("o/report.html").exists() and not Path("o/dispatch.xlsx").exists()
