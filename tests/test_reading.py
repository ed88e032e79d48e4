"""Files as people save them, and their mistakes."""

import csv
import io
from dataclasses import asdict

import numpy as np
import openpyxl
import pytest

import jaxpdel
from jaxpdel import InputError, InputWarning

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
    np.testing.assert_equal(asdict(a) | {"name": ""}, asdict(b) | {"name": ""})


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


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Dépôt", "Müllheim"]),
        ("cp1254", ["İzmir", "Şanlıurfa", "Elazığ"]),
        ("cp1250", ["Łódź", "Kraków", "Plzeň"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург"]),
        ("cp932", ["東京の倉庫", "せんだい", "石巻市"]),
    ],
)
def test_legacy_code_pages(page, names, folder):
    tables = {
        "sites": "name,kind\n" + "".join(f"{name},junction\n" for name in names),
        "roads": f"from,to,time\n{names[0]},{names[1]},1\n",
        "vehicles": f"site,capacity\n{names[0]},1\n",
    }
    path = folder(**{name: table.encode(page) for name, table in tables.items()})
    with pytest.warns(InputWarning, match="not UTF-8"):
        assert jaxpdel.read(path).sites.name == tuple(names)
    assert jaxpdel.read(path, encoding=page).sites.name == tuple(names)


def test_an_ambiguous_number_is_named_and_an_option_settles_it(folder):
    path = folder(vehicles="site;capacity\nHarbour;1.500\n")
    with pytest.raises(
        InputError, match=r"row 2, column capacity: '1.500' is ambiguous: 1.5 or 1500"
    ):
        jaxpdel.read(path)
    assert jaxpdel.read(path, decimal="comma").trucks.capacity == [1500]
    assert jaxpdel.read(path, decimal="point").trucks.capacity == [1.5]


def read_roads(folder, rows, warning):
    with pytest.warns(InputWarning, match=warning):
        instance = jaxpdel.read(
            folder(
                roads="from,to,time,closed\n"
                + rows.replace("H", "Harbour").replace("M", "Millbrook")
            )
        )
    problem = instance.problem()
    return [
        float(problem.time[r]) if r >= 0 else None for r in (problem.road[0, 3], problem.road[3, 0])
    ]


@pytest.mark.parametrize(
    ("rows", "warning", "there_and_back"),
    [
        ("H,M,0,\nH,Airfield,20,\n", "row 2: a time of zero is lifted to 0.02", [0.02, 0.02]),
        ("H,M,3,\nH,M,2,\n", "rows 2, 3: one road is listed differently; row 2", [3, 3]),
        ("H,M,3,\nH,M,3,Closed\n", "row 3 holds", [None, None]),
        ("H,M,3,\nM,H,2,\n", "the two directions differ", [3, 2]),
        ("H,M,3,\nM,H,3,\nH,H,0,\n", "row 4: a road from a site to itself", [3, 3]),
    ],
)
def test_road_rules(rows, warning, there_and_back, folder):
    assert read_roads(folder, rows, warning) == pytest.approx(there_and_back)


def test_a_misspelt_optional_column_is_not_ignored_in_silence(folder):
    with pytest.warns(InputWarning, match="not used: 'cuont' .is it count"):
        jaxpdel.read(folder(vehicles="site,capacity,cuont\nHarbour,1,5\n"))


def test_all_mistakes_are_listed_at_once(folder):
    path = folder(
        sites="name,kind,stock,demand,lat,lon\nHarbour,warehouse,-5,,120,24\nMill,area,,,1,1\n"
        "Mill,castle,,,,\nHill,area,3,inf,,\n",
        roads="from,to,time,oneway\nHarbor,Mill,1,maybe\nMill,Hill,,\nHill,Harbour,soon,\n",
        vehicles="site,capacity,cargo,count,from,elapsed\nHarbour,10,11,1.5,,\nHarbour,0,,,,2\n",
    )
    with pytest.raises(InputError) as error:
        jaxpdel.read(path)
    assert [mistake.removeprefix(f"{path}/") for mistake in error.value.mistakes] == [
        "sites.csv, row 2, column lat: is beyond 90 degrees: latitude and longitude look swapped",
        "sites.csv, row 2, column stock: -5 is negative",
        "sites.csv, row 3, column demand: is empty; each area needs a number, 0 for none",
        "sites.csv, row 4, column name: duplicate name 'Mill', already in row 3",
        "sites.csv, row 4, column kind: 'castle' is not warehouse, area or junction",
        "sites.csv, row 5, column demand: 'inf' is not a finite number",
        "sites.csv, row 5, column stock: must be empty or 0 unless kind is warehouse",
        "roads.csv, row 2, column from: unknown site 'Harbor'; did you mean 'Harbour'?",
        "roads.csv, row 2, column oneway: 'maybe' is neither yes nor no",
        "roads.csv, row 3, column time: is empty, and so is estimate; an open road needs one",
        "roads.csv, row 4, column time: 'soon' is not a finite number",
        "vehicles.csv, row 2, column count: must be a whole number",
        "vehicles.csv, row 2, column cargo: 11 is above the capacity of 10",
        "vehicles.csv, row 3, column capacity: must be above 0",
        "vehicles.csv, row 3, column from: is empty, but elapsed is not",
    ]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"roads": None}, "the table roads.csv is missing"),
        ({"vehicles": "site,count\nHarbour,1\n"}, "row 1: column capacity is missing"),
        ({"vehicles": "site,capacity,Capacity\nHarbour,1,2\n"}, "appears twice"),
        ({"vehicles": "site,capacity\nHarbour,1,5\n"}, "row 2: has more cells than the header"),
        (
            {"vehicles": 'site,capacity,note\nHarbour,1,"a\nHarbour,1,b\n'},
            "row 2: a quotation mark",
        ),
        ({"vehicles": "site,capacity,count\nHarbour,1,1e9\n"}, "limit of 10,000 trucks"),
        ({"vehicles": "site,capacity,from,elapsed\nHarbour,1,Eastvale,1\n"}, "no road leads from"),
        ({"vehicles": "site,capacity\n"}, "has no rows"),
        (
            {"vehicles": "site,capacity,name\nHarbour,1,ééé".encode() + b"\xe9"},
            "row 2: a letter is not",
        ),
        ({"vehicles": ""}, "no header row"),
        (
            {"sites": "name,kind\n" + "".join(f"{n},junction\n" for n in range(3001))},
            "limit is 3,000 rows",
        ),
    ],
)
def test_broken_tables(tables, message, folder):
    with pytest.raises(InputError, match=message):
        jaxpdel.read(folder(**tables))
