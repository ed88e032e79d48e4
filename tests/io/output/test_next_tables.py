"""The tables that `advance` writes read back as they were meant."""

import shutil
from pathlib import Path

import pytest

import jaxpdel
from tests.outputs import GREEDY


@pytest.mark.parametrize("decimal", ["comma", "point", None])
def test_our_own_tables_read_back_under_any_option(decimal, cli, data):
    tables = data / "decimal-comma"
    assert cli("plan", tables, "decimal=comma", *GREEDY, "out=o")[0] == 0
    assert (
        cli("advance", tables, "decimal=comma", "plan=o/plan.csv", "now=1.125", "out=next")[0] == 0
    )
    later = jaxpdel.read("next", decimal=decimal)
    assert (later.roads.time[0], later.now, later.sites.demand[1]) == (2.125, 1.125, 1200)


def test_advance_writes_a_workbook_if_asked(cli, data):
    shutil.copytree(data / "workbook-with-plan", ".", dirs_exist_ok=True)
    assert cli("advance", "book.xlsx", "plan=plan.csv", "now=6", "out=h.xlsx")[0] == 0
    assert Path("h.xlsx").is_file() and jaxpdel.read("h.xlsx").now == 6
