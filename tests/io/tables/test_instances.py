"""Whole instances: where they are found, what they mean, and how their mistakes are listed."""

import pytest

import jaxpdel
from jaxpdel import InputError
from tests.io.small_tables import PLACES, USUAL, save
from tests.outputs import BARE_PLAN, GREEDY, result


@pytest.mark.parametrize(
    ("name", "options", "loss"),
    [
        ("status-column", (), 2550),
        ("oneway-minus-one", (), 400),
        ("encoding-gbk", ("encoding=gbk",), 100),
        ("hxl-tag-row", (), 2550),
        ("placeholder-cells", (), 2550),
        ("time-matrix", (), 700),
    ],
)
def test_the_known_loss(name, options, loss, cli, data):
    """2550 is 200 + 1075 + 1275: the two far areas share both of their loads."""
    assert cli("plan", data / name, "horizon=48", *BARE_PLAN, *options)[0] == 0
    assert result("o")["loss"] == pytest.approx(loss)


def test_an_output_folder_does_not_hide_the_bundled_instance(cli):
    for _ in range(2):
        assert cli("plan", "example", *GREEDY, "out=example")[0] == 0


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


def test_no_row_is_lost_behind_remarks_or_totals(tmp_path):
    settings = "name,value\n" + "# note\n" * 148 + "horizon,10\n"
    rows = (f"{n},junction,,\n" + "Subtotal,,,\n" * (n % 10 == 0) for n in range(2949))
    with pytest.warns(jaxpdel.InputWarning, match="and (138|285) more: each is read as"):
        instance = jaxpdel.read(
            save(tmp_path, settings=settings, sites=USUAL["sites"] + "".join(rows))
        )
    assert (instance.calendar.horizon, len(instance.sites.name)) == (10, 2951)
    with pytest.raises(InputError, match="the limit is 50 rows"):
        jaxpdel.read(save(tmp_path, settings=settings.replace("# note\n", "# note\n" * 200)))


@pytest.mark.parametrize("cargo", ["vehicle,good\nT,rice\n", "vehicle,good,amount\nT,rice,\n"])
def test_cargo_without_an_amount_is_named(cargo, tmp_path):
    supplies = "site,good,stock,demand\nQuay,rice,1,\nAlder,rice,,1\n"
    with pytest.warns(jaxpdel.InputWarning, match=r"cargo.csv, row 2: no amount is given"):
        jaxpdel.read(save(tmp_path, sites=PLACES, supplies=supplies, cargo=cargo))
