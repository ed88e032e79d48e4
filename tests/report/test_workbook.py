"""The dispatch workbook, written and read back."""

import io
import shutil
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import jaxpdel
from jaxpdel.io.tables.finding import BUNDLED
from jaxpdel.report.workbook import dispatch_workbook
from tests.dispatch.road_head import road_head
from tests.dispatch.road_head import scored as scored_at_the_road_head
from tests.dispatch.test_day_orders import scored
from tests.io.small_tables import save
from tests.outputs import FAST, report_in, result, rows


def test_the_workbook_has_a_sheet_for_each_reader_and_keeps_text(cli):
    shutil.copytree(BUNDLED / "valley", "in")
    for file in Path("in").iterdir():
        file.write_text(file.read_text().replace("Millbrook", "=1+1"))
    assert cli("plan", "in", *FAST, "out=o")[0] == 0
    book = openpyxl.load_workbook("o/dispatch.xlsx")
    assert ", ".join(book.sheetnames) == (
        "summary, warehouses, areas, per vehicle, messages, drivers, plan, how sure"
    )
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert all(cell.value.startswith("=SUBTOTAL(") for cell in cells if cell.data_type == "f")
    saved = openpyxl.load_workbook("o/dispatch.xlsx", data_only=True)
    loaded, brought = (sum(list(saved[x].values)[-1][4:7]) for x in ("warehouses", "areas"))
    assert loaded == brought == sum(max(float(row["amount"]), 0) for row in rows("o/plan.csv"))
    assert len(book["drivers"].row_breaks) == 3
    assert next(book["plan"].values)[-2:] == ("real_arrival", "real_amount")
    assert cli("advance", "in", "plan=o/dispatch.xlsx", "now=72", "out=end")[0] == 0
    assert jaxpdel.read("end").met_share == pytest.approx(result("o")["met"])


def sheets_of(result, notes=(), *, data_only=True):
    book = openpyxl.load_workbook(io.BytesIO(dispatch_workbook(result, notes)), data_only=data_only)
    return {sheet.title: list(sheet.values) for sheet in book}


def test_units_clock_times_own_columns_and_totals(tmp_path):
    sheets = sheets_of(scored(tmp_path, 30, 20))
    header, first, _, _, total = sheets["areas"]
    assert header[4:] == ("rice (bags)", "tents", "weight (kg)", "driver", "contact", "notes")
    assert first[:5] == ("Alder", datetime(2026, 3, 2, 10), "Lorry-1", "gets", 30)
    assert first[6:9] == (750, "Grace", "Chief Banda")
    assert total[4:7] == (50, 0, 1250)
    driving, last_stop = timedelta(hours=11), datetime(2026, 3, 2, 18)
    assert sheets["per vehicle"][1] == ("Lorry-1", 1000, 4, 1250, driving, last_stop, "Grace")
    assert sheets["drivers"][1][0] == "carries up to 1,000 kg\ndriver: Grace"
    assert sheets["messages"][1][2].startswith("Orders for Lorry-1, Mon 2 Mar.\n")


def test_the_summary_leads_with_the_outcome_and_ends_with_the_warnings(tmp_path):
    summary = sheets_of(scored(tmp_path, 30, 20), ["mind the ford"])["summary"]
    by_title = {row[0]: row[1:] for row in summary}
    assert by_title["Delivered"][0].split() == ["1.25", "t"]
    assert by_title["Alder"][:8] == (
        pytest.approx(50 / 99),
        datetime(2026, 3, 2, 10),
        90,
        50,
        40,
        9,
        0,
        9,
    )
    assert by_title["Quay"][:2] == (40, 9)
    assert list(by_title).index("mind the ford") > list(by_title).index("In all")


def test_goods_that_go_different_ways_have_totals_of_their_own(tmp_path):
    made = scored_at_the_road_head(road_head(tmp_path))
    totals = {row[3]: row[4] for row in sheets_of(made)["warehouses"][-4:]}
    assert totals == dict.fromkeys(("gets a shipment", "hands on", "loads", "takes in"), 150)
    formulas = sheets_of(made, data_only=False)["warehouses"]
    assert formulas[-2][4] == '=SUMIFS($E$2:$E$5,$D$2:$D$5,"loads",$F$2:$F$5,1)'
    assert formulas[1][5] == "=1*SUBTOTAL(3,A2)"


@pytest.mark.filterwarnings("error")
def test_hours_without_a_date_are_shown_as_a_clock_and_read_back_exactly(tmp_path):
    instance = jaxpdel.read(save(tmp_path, roads="from,to,time (h)\nQuay,Alder,0.877\n"))
    (path := tmp_path / "dispatch.xlsx").write_bytes(dispatch_workbook(jaxpdel.plan(instance)))
    book = openpyxl.load_workbook(path)
    assert book["plan"].column_dimensions["D"].hidden
    assert book["plan"]["F3"].value == book["drivers"]["A5"].value == timedelta(minutes=53)
    book["drivers"]["E5"] = "1:15"
    book.save(path)
    assert jaxpdel.read_plan(path, instance).stops.arrival.tolist() == [0, 0.877]
    assert jaxpdel.read_reports(path, instance).arrival[1] == 1.25


@pytest.mark.parametrize(
    ("unit", "typed"), [("bag", "25 bags of rice"), ("drums", "25 drums of rice"), ("bag", "25")]
)
def test_a_report_may_be_worded_like_its_order(unit, typed, tmp_path):
    made = scored(tmp_path, 30, goods=f"name,unit,weight\nrice,{unit},25\ntents,,10\n")
    book = openpyxl.load_workbook(io.BytesIO(dispatch_workbook(made)))
    book["drivers"]["F5"] = typed
    book.save(path := tmp_path / "dispatch.xlsx")
    assert jaxpdel.read_reports(path, made.instance).amount[2] == 25


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_workbook_saved_by_libreoffice_goes_back_in(cli, tmp_path):
    assert cli("plan", "valley", *FAST, "out=o")[0] == 0
    report_in("o/dispatch.xlsx", "Van-1", late=0.5)
    office = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    subprocess.run(
        [*office, "--convert-to", "xlsx", "--outdir", "saved", "o/dispatch.xlsx"], check=True
    )
    for source in ("o", "saved"):
        assert (
            cli("advance", "valley", f"plan={source}/dispatch.xlsx", "now=9", f"out={source}-9")[0]
            == 0
        )
    assert rows("saved-9/executed.csv") == rows("o-9/executed.csv")
