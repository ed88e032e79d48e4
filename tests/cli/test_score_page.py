"""The page that `score` writes, with planned against delivered."""

import json
import shutil
from pathlib import Path

import pytest

from tests.report.lakeside import LOG, PLAN, lakeside
from tests.report.reading import section, table_rows, text_of

ALDER = ["900 of 1,000 100 less", "12 of 10 2 more", "90.1%"]


@pytest.fixture
def score(cli, tmp_path):
    """Scores against the lakeside's tables, and gives the exit code, the errors and the page."""
    tables = lakeside(tmp_path)

    def run(*options):
        code, _, errors = cli("score", tables, *options, "out=o")
        page = Path("o/score.html")
        return code, errors, page.read_text() if page.exists() else None

    return run


def test_a_plan_is_held_to_what_its_rows_ask_for(score):
    Path("greedy.csv").write_text(PLAN.replace("20,tents", "25,tents"))
    code, _, page = score("plan=greedy.csv")
    assert code == 2
    assert table_rows(page, "against")[1][:3] == ["Birch", "2,000 of 2,000", "20 of 25 5 less"]
    assert "loads 25 of tents at 'Depot', but 20 is there" in text_of(section(page, "violations"))
    code, _, page = score("plan=mine.csv")
    assert (code, section(page, "violations")) == (0, None)
    assert "Every row can be carried out." in page


def test_a_log_is_held_only_against_the_stops_that_were_due(score):
    page = score("plan=executed.csv", "planned=mine.csv")[2]
    total, alder = table_rows(page, "against")
    assert total[1:] == alder[1:] == [*ALDER, "Mon 2 Mar 08:30 planned Mon 2 Mar 08:00"]
    assert "has 2,000 litres of water, 20 tents still to deliver" in text_of(page)


def test_a_stop_that_was_due_before_the_tables_moment_counts_as_missed(score, cli):
    Path("half.csv").write_text("".join(PLAN.splitlines(keepends=True)[:5]))
    assert cli("advance", "lakeside", "plan=half.csv", "now=26", "out=later")[0] == 0
    Path("later/desk").mkdir()
    shutil.copy("mine.csv", "later/desk/first-plan.csv")
    birch = table_rows(score("plan=later/executed.csv")[2], "against")[1]
    assert birch[:2] == ["Birch", "0 of 2,000 2,000 less"]
    assert birch[-1] == "none planned Tue 3 Mar 07:00"


def test_the_first_plan_is_found_beside_a_workbook(score, cli):
    assert cli("advance", "lakeside", "plan=mine.csv", "now=3", "out=later.xlsx")[0] == 0
    Path("later-desk").mkdir()
    shutil.copy("mine.csv", "later-desk/first-plan.csv")
    total, _ = table_rows(score("plan=later.xlsx")[2], "against")
    assert total[1:4] == ["1,000 of 1,000", "10 of 10", "100.0%"]


def test_blank_arrivals_are_filled_in_and_unknown_names_left_out(score):
    rows = [line.split(",") for line in [*PLAN.splitlines(), "Lorry,Cedar,26,-1,tents"]]
    Path("typed.csv").write_text("\n".join(",".join(row[:2] + row[3:]) for row in rows))
    _, errors, page = score("plan=executed.csv", "planned=typed.csv")
    assert "Cedar" in errors
    assert table_rows(page, "against")[0][1:4] == ALDER


def test_a_later_plan_is_not_credited_with_earlier_deliveries(score):
    later = "Lorry,2,Depot,4.5,50,water\nLorry,3,Alder,6.5,-50,water\n"
    Path("executed.csv").write_text(LOG + later)
    Path("noon.csv").write_text(LOG.splitlines(keepends=True)[0] + later)
    page = score("plan=executed.csv", "planned=noon.csv")[2]
    assert table_rows(page, "against")[0][1] == "50 of 50"


def test_without_a_plan_a_log_is_held_against_the_needs(score):
    Path("desk").mkdir()
    Path("desk/first-plan.csv").write_text("not,a\nplan,at all\n")
    code, errors, page = score("plan=executed.csv")
    assert (code, section(page, "against")) == (0, None)
    assert "the page has no plan to compare with" in errors
    assert table_rows(page, "needs")[2][1] == "900 of 1,200 100 short had 200"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("plan=mine.csv", "planned=mine.csv"), "applies only to a log"),
        (("plan=executed.csv", "planned=gone.csv"), "gone.csv"),
    ],
)
def test_a_mistaken_plan_to_compare_with_is_refused(options, cause, score):
    code, errors, page = score(*options)
    assert (code, page) == (2, None)
    assert cause in errors


def test_a_score_leaves_a_plans_files_and_no_stale_page(score, cli):
    plan = "plan", "lakeside", "algorithm.effort=0", "bound=false", "out=o"
    assert cli(*plan)[0] == 0
    before = {path: path.read_bytes() for path in Path("o").iterdir() if path.suffix != ".json"}
    assert "<title>lakeside: score</title>" in score("plan=o/plan.csv")[2]
    listed = json.loads(Path("o/result.json").read_text())["files"]
    assert {"plan.csv", "report.html", "score.html"} < set(listed)
    assert score("plan=o/plan.csv", "page=false")[2] is None
    assert {path: path.read_bytes() for path in before} == before
    score("plan=o/plan.csv")
    assert cli(*plan)[0] == 0
    assert not Path("o/score.html").exists()
