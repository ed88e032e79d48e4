"""Workbooks with formulas, extensions and damage."""

import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

import jaxpdel
from tests.io.small_tables import as_book, read_quietly
from tests.outputs import BARE_PLAN, GREEDY, rows


def as_workbook(folder, path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for table in ("sites", "roads", "vehicles"):
        sheet, own = book.create_sheet(table), rows(folder / f"{table}.csv")
        for row in [list(own[0]), *(list(row.values()) for row in own)]:
            sheet.append(row)
    book.save(path)
    return book


def test_workbooks_with_formulas_long_numbers_and_damage(cli, folder):
    book = as_workbook(folder(), "book.xlsx")
    book["sites"]["I2"] = 8_801_234_567_890
    book.save("book.xlsx")
    assert cli("plan", "book.xlsx", *GREEDY, "out=o")[0] == 0
    assert cli("advance", "book.xlsx", "plan=o/plan.csv", "now=1", "out=next")[0] == 0
    assert rows("next/sites.csv")[0]["note"] == "8801234567890"
    with zipfile.ZipFile("book.xlsx") as whole, zipfile.ZipFile("damaged.xlsx", "w") as damaged:
        for name in whole.namelist():
            damaged.writestr(name, whole.read(name)[: 900 if "sheet2" in name else None])
    code, _, error = cli("plan", "damaged.xlsx")
    assert (code, "damaged.xlsx" in error) == (2, True)
    book["sites"]["C2"] = "=1300*2"
    book.save("book.xlsx")
    code, _, error = cli("plan", "book.xlsx")
    assert (code, "never calculated" in error) == (2, True)


def test_no_librarys_own_warning_shows(cli, data):
    assert cli("plan", data / "xlsx-with-extension", *BARE_PLAN)[::2] == (0, "")


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize("hours", [2.5, 26.5, 1500])
def test_a_long_time_keeps_its_days(epoch, hours, cli):
    book = as_book(settings="name,value\nunit,hours", plan="vehicle,site,amount\nT,Quay,0")
    book.epoch, book["roads"]["C2"] = epoch, hours / 24
    book["roads"]["C2"].number_format = "h:mm"
    book.save("book.xlsx")
    assert cli("advance", "book.xlsx", "plan=book.xlsx", "now=1", "out=next.xlsx")[0] == 0
    assert read_quietly("book.xlsx").roads.time == read_quietly("next.xlsx").roads.time == [hours]


def test_what_is_hidden_is_read_and_named(tmp_path):
    book = as_book(vehicles="site,capacity,note\nQuay,50,\nQuay,60,\nQuay,70,")
    book["vehicles"].row_dimensions[3].hidden = True
    book["vehicles"]["A4"].font = Font(strike=True)
    book["vehicles"].column_dimensions["C"].hidden = True
    book["sites"].column_dimensions["D"].hidden = True
    book["roads"].sheet_state = "hidden"
    book.save(tmp_path / "book.xlsx")
    with pytest.warns(jaxpdel.InputWarning) as caught:
        assert jaxpdel.read(tmp_path / "book.xlsx").trucks.capacity.tolist() == [50, 60, 70]
    assert [str(note.message).partition("sheet ")[2].partition(";")[0] for note in caught] == [
        "sites, column 'demand': hidden, but read like any other",
        "roads: is hidden, but is read",
        "vehicles, row 3: hidden, but read like any other",
        "vehicles, row 4: struck through, but read like any other",
    ]


def test_a_unit_that_only_the_number_format_shows(tmp_path):
    book = as_book(vehicles="site,capacity\nQuay,2", sites="name,stock (kg)\nQuay,1\nAlder,")
    book["vehicles"]["B2"].number_format = '#,##0.0 "t"'
    book.save(tmp_path / "book.xlsx")
    assert read_quietly(tmp_path / "book.xlsx").trucks.capacity == [2000]
