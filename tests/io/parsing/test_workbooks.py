"""Workbooks with formulas, extensions and damage."""

import zipfile

import openpyxl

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
