"""The dispatch workbook, written and read back."""

import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import jaxpdel
from jaxpdel.io.tables.finding import BUNDLED
from tests.outputs import FAST, report_in, result, rows


def test_the_workbook_has_a_sheet_for_each_reader_and_keeps_text(cli):
    shutil.copytree(BUNDLED / "valley", "in")
    for file in Path("in").iterdir():
        file.write_text(file.read_text().replace("Millbrook", "=1+1"))
    assert cli("plan", "in", *FAST, "out=o")[0] == 0
    book = openpyxl.load_workbook("o/dispatch.xlsx")
    assert book.sheetnames == ["summary", "warehouses", "areas", "drivers", "plan", "how sure"]
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"s", "n"}
    loaded, brought = (
        sum(row[4] for row in list(book[x].values)[1:]) for x in ("warehouses", "areas")
    )
    assert loaded == brought == sum(max(float(row["amount"]), 0) for row in rows("o/plan.csv"))
    assert len(book["drivers"].row_breaks) == 3
    assert next(book["plan"].values)[-2:] == ("real_arrival", "real_amount")
    assert cli("advance", "in", "plan=o/dispatch.xlsx", "now=72", "out=end")[0] == 0
    assert jaxpdel.read("end").met_share == pytest.approx(result("o")["met"])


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
