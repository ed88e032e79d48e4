"""The same tables give the same instance, however they were saved."""

import csv
import io
import warnings
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import jaxpdel
from jaxpdel import InputError

TABLES = {
    "sites": [
        ["name", "kind", "stock", "demand", "urgency", "lat", "lon"],
        ["Dépôt", "warehouse", 1234567, "", "", 38.125, 0.5],
        ["101", "area", "", 2500, 1.5, 38.25, -0.75],
        ["Müllheim", "area", "", 0, "", 38.5, 0.125],
    ],
    "roads": [
        ["from", "to", "time", "oneway"],
        ["Dépôt", "101", 2.125, "yes"],
        ["101", "Müllheim", 3, ""],
    ],
    "vehicles": [["site", "capacity", "count"], ["Dépôt", 2000, 2]],
}


def text(rows, delimiter=",", number=str, header=str, before="", between="", end="\r\n"):
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator=end)
    writer.writerow(map(header, rows[0]))
    writer.writerows([c if isinstance(c, str) else number(c) for c in row] for row in rows[1:])
    return before + stream.getvalue().replace(end, end + between)


def european(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "bom": lambda rows: text(rows).encode("utf-8-sig"),
    "utf16": lambda rows: text(rows, "\t").encode("utf-16"),
    "utf16 without a mark": lambda rows: text(rows).encode("utf-16-be"),
    "semicolons": lambda rows: text(rows, ";", lambda n: str(n).replace(".", ",")),
    "european thousands": lambda rows: text(rows, ";", european),
    "thousands": lambda rows: text(rows, number="{:,}".format),
    "spaced thousands": lambda rows: text(rows, number=lambda n: f"{n:,}".replace(",", "\u202f")),
    "full-width digits": lambda rows: text(rows, number=lambda n: str(n).replace("2", "２")),
    "headers": lambda rows: text(
        rows, header=lambda h: f" {h.upper()} ".replace("ONEWAY", "One-way")
    ),
    "kinds": lambda rows: text(rows).replace("warehouse", " Ware House").replace("area", "AREA"),
    "title": lambda rows: text(rows, before="Relief, week 1\r\n\r\n"),
    "sep line": lambda rows: text(rows, ";", european, before="sep=;\n"),
    "empty rows": lambda rows: text(rows, between=",,\r\n\r\n"),
    "old mac line ends": lambda rows: text(rows, end="\r"),
    "extra columns": lambda rows: text(
        [["remark", *rows[0]]] + [["a;b\nc", *row] for row in rows[1:]]
    ),
    "decomposed accents": lambda rows: text(rows).replace("é", "e\u0301", 1),
}


def assert_same(a, b):
    only_for_people = {"name": "", "labels": None}  # extra columns are kept among the labels
    np.testing.assert_equal(asdict(a) | only_for_people, asdict(b) | only_for_people)


@pytest.fixture
def clean(folder):
    instance = jaxpdel.read(folder("clean", **{name: text(rows) for name, rows in TABLES.items()}))
    assert instance.sites.name == ("Dépôt", "101", "Müllheim")
    assert (instance.sites.stock[0], instance.roads.time[0], instance.sites.lon[1]) == (
        1234567,
        2.125,
        -0.75,
    )
    return instance


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms(form, folder, clean):
    assert_same(
        jaxpdel.read(folder(**{name: FORMS[form](rows) for name, rows in TABLES.items()})), clean
    )


def test_file_names_and_workbooks(folder, clean, tmp_path):
    path = folder(**{name: text(rows) for name, rows in TABLES.items()})
    (path / "sites.csv").rename(path / " Sites .CSV")
    assert_same(jaxpdel.read(path), clean)
    book = openpyxl.Workbook()
    for name, rows in TABLES.items():
        sheet = book.create_sheet(f"{name.upper()} ")
        for row in [["A title"], [], *rows]:
            sheet.append([101 if cell == "101" else None if cell == "" else cell for cell in row])
    book.save(tmp_path / "all.xlsx")
    assert_same(jaxpdel.read(tmp_path / "all.xlsx"), clean)
    book["SITES "]["E5"] = "=1+1"
    del book["ROADS "]
    book.save(tmp_path / "all.xlsx")
    with pytest.raises(
        InputError, match=r"(?s)one sheet named roads.*row 5, column urgency: '=1\+1'"
    ):
        jaxpdel.read(tmp_path / "all.xlsx")


VARIANTS = Path(__file__).parents[2] / "data" / "example-variants"


@pytest.mark.parametrize("path", sorted(VARIANTS.iterdir()), ids=lambda path: path.name)
def test_ordinary_cells_give_the_example(path, example):
    if path.name == "excel-time.xlsx":
        time = np.where(np.arange(10) == 1, 3.5, example.roads.time)
        example = replace(example, roads=replace(example.roads, time=time))
    with warnings.catch_warnings(action="ignore", category=jaxpdel.InputWarning):
        instance = jaxpdel.read(path)
    for table, column in [
        ("sites", "kind"),
        ("sites", "stock"),
        ("sites", "demand"),
        ("roads", "believed"),
        ("roads", "open"),
        ("trucks", "capacity"),
    ]:
        np.testing.assert_allclose(
            *(getattr(getattr(x, table), column) for x in (instance, example))
        )
