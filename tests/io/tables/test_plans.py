"""Plans are told from logs, and unknown names are accepted only where they may be."""

import json
from pathlib import Path

import openpyxl
import pytest

import jaxpdel
from jaxpdel.io.output.writing import csv_text, workbook_bytes
from jaxpdel.io.tables.plan_kinds import HEADER, TableKind
from jaxpdel.io.tables.plans import AllowUnknown, read_stops_table
from tests.io import small_tables
from tests.outputs import GREEDY, report_in

COMPLETE = [HEADER, ["Van-1", 0, "Airfield", 0, 10], ["Van-1", 1, "Highfield", 2, -10]]
TYPED = [HEADER, ["Van-1", 0, "Airfield", None, 10]]
WITH_REPORTS = [[*HEADER, "real_arrival"], *COMPLETE[1:]]


def save(folder, name, rows):
    (folder / name).write_text(csv_text(rows))
    return folder / name


@pytest.mark.parametrize(
    ("name", "rows", "kind"),
    [
        ("plan.csv", COMPLETE, TableKind.PLAN),
        ("Plan (1).CSV", COMPLETE, TableKind.PLAN),
        ("monday.csv", COMPLETE, TableKind.LOG),
        ("monday.csv", TYPED, TableKind.PLAN),
        ("monday.csv", WITH_REPORTS, TableKind.LOG),
        ("executed.csv", COMPLETE, TableKind.OPERATION_LOG),
        ("executed.csv", WITH_REPORTS, TableKind.OPERATION_LOG),
        ("executed.csv", TYPED, TableKind.PLAN),
    ],
)
def test_the_kind_of_a_file_on_its_own(name, rows, kind, example, tmp_path):
    assert read_stops_table(save(tmp_path, name, rows), example).kind is kind


@pytest.mark.parametrize(
    ("command", "listed", "kind"),
    [
        ("plan", "monday.csv", TableKind.PLAN),
        ("simulate", "monday.csv", TableKind.OPERATION_LOG),
        ("plan", "plan.csv", TableKind.LOG),
    ],
)
def test_a_result_decides_for_the_files_that_it_lists(command, listed, kind, example, tmp_path):
    result = {"format": 1, "command": command, "files": {listed: ""}}
    (tmp_path / "result.json").write_text(json.dumps(result))
    assert read_stops_table(save(tmp_path, "monday.csv", COMPLETE), example).kind is kind


@pytest.mark.parametrize(
    ("sheet", "rows", "kind"),
    [
        ("plan", COMPLETE, TableKind.PLAN),
        ("Monday", WITH_REPORTS, TableKind.PLAN),
        ("Monday", COMPLETE, TableKind.LOG),
        ("executed", WITH_REPORTS, TableKind.OPERATION_LOG),
    ],
)
def test_a_workbook_is_told_by_its_sheet_under_any_file_name(sheet, rows, kind, example, tmp_path):
    (tmp_path / "copy.xlsx").write_bytes(workbook_bytes({sheet: rows}))
    assert read_stops_table(tmp_path / "copy.xlsx", example).kind is kind


def test_a_log_may_name_a_new_truck_but_a_plan_may_not(example, tmp_path):
    def read(name):
        path = save(tmp_path, name, [*COMPLETE, ["Tractor", 0, "Harbour", 0, 0]])
        return read_stops_table(path, example, allow_unknown=AllowUnknown.IN_LOGS)

    assert read("executed.csv").unknown.trucks == ("Tractor",)
    with pytest.raises(jaxpdel.InputError, match="unknown truck 'Tractor'"):
        read("plan.csv")


def test_amounts_are_converted_into_the_unit_of_the_tables(tmp_path):
    plan = "vehicle,site,amount (t),real_amount\nT,Quay,0.1,0.05 t\n"
    small_tables.save(tmp_path, vehicles="name,site,capacity (kg)\nT,Quay,100\n", plan=plan)
    instance = jaxpdel.read(tmp_path)
    assert jaxpdel.read_plan(tmp_path / "plan.csv", instance).stops.amount == [100]
    assert jaxpdel.read_reports(tmp_path / "plan.csv", instance).amount == [50]
    with pytest.warns(jaxpdel.InputWarning, match="which state no unit, are read as t too"):
        jaxpdel.read_plan(tmp_path / "plan.csv", jaxpdel.read(small_tables.save(tmp_path)))


def test_reports_under_an_unknown_title_are_refused(example, tmp_path):
    path = save(tmp_path, "plan.csv", [[*HEADER, "Actual time"], [*COMPLETE[1], "09:30"]])
    with pytest.raises(
        jaxpdel.InputError, match=r"row 2, column Actual time: .*call it real_arrival"
    ):
        jaxpdel.read_reports(path, example)


def test_reports_in_the_file_that_was_not_named_are_mentioned(cli, tmp_path):
    def warning(name):
        code, _, said = cli("advance", tables, f"plan=p/{name}", "now=9", "out=later")
        assert code == 0
        return said

    tables, workbook = small_tables.save(tmp_path / "tables"), Path("p/dispatch.xlsx")
    cli("plan", tables, *GREEDY, "out=p")
    openpyxl.load_workbook(workbook).save(workbook)
    assert "not used" not in warning("plan.csv")
    report_in(workbook, "T", late=0, short=5)
    assert "dispatch.xlsx: 2 reports not used, since only plan.csv" in warning("plan.csv")
    assert "not used" not in warning("dispatch.xlsx")
    assert "2 reports not used" in cli("score", tables, f"plan={workbook}", "out=s")[2]
    typed = "vehicle,site,amount,real_arrival\nT,Quay,100,\nT,Alder,-100,{}\n"
    for arrival, said in (("5", "plan.csv: 1 report not used"), ("soon", "has been edited")):
        Path("p/plan.csv").write_text(typed.format(arrival))
        assert said in warning("dispatch.xlsx")
    Path("p/plan.csv").write_text(typed.format(4))
    assert "not used" not in warning("dispatch.xlsx")


@pytest.mark.parametrize(("now", "warned"), [("1430", True), ("130", False), ("14:30", False)])
def test_a_now_that_looks_like_a_time_of_day(now, warned, cli, tmp_path):
    plan = "vehicle,site,amount\nT,Quay,1\n"
    tables = small_tables.save(tmp_path / "tables", settings=small_tables.CLOCK, plan=plan)
    code, _, said = cli("advance", tables, f"plan={tables}/plan.csv", f"now={now}", "out=later")
    assert (code, "for the time of day" in said) == (0, warned)
