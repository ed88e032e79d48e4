"""Messages about the tables of goods, supplies, cargo and settings."""

import shutil

import pytest

import jaxpdel
from jaxpdel.io.tables.finding import BUNDLED


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "supplies",
            "Harbour,food",
            "Harbour,fod",
            "supplies.csv, row 3, column good: unknown good",
        ),
        (
            "goods",
            "tents,40",
            "tents,9000",
            "goods.csv, row 4, column weight: one unit of tents fits no",
        ),
        (
            "settings",
            "start,2026-03-01 06:00\n",
            "",
            "settings.csv, row 3.*workday needs a row for start",
        ),
        (
            "cargo",
            "",
            "vehicle,good,amount\nVan-1,tents,31\n",
            "cargo.csv, row 2.*above the capacity",
        ),
    ],
)
def test_bad_goods_and_settings_get_one_message(file, old, new, message, tmp_path):
    path = shutil.copytree(BUNDLED / "valley", tmp_path / "in") / f"{file}.csv"
    path.write_text(path.read_text().replace(old, new) if old else new)
    with pytest.raises(jaxpdel.InputError, match=message) as error:
        jaxpdel.read(path.parent)
    assert len(error.value.mistakes) == 1


def test_a_supply_without_an_amount_is_named(tmp_path):
    path = shutil.copytree(BUNDLED / "valley", tmp_path / "in") / "supplies.csv"
    path.write_text(path.read_text().replace("water,1500", "water,n/a"))
    with pytest.warns(jaxpdel.InputWarning, match="row 2: no amount is given"):
        jaxpdel.read(path.parent)


def test_a_start_as_excels_number_of_days(tmp_path):
    path = shutil.copytree(BUNDLED / "valley", tmp_path / "in") / "settings.csv"
    path.write_text(path.read_text().replace("2026-03-01 06:00", "46082.25"))
    assert jaxpdel.read(path.parent).calendar == jaxpdel.read("valley").calendar
