"""The user's units and own columns are kept for people, and change no plan."""

import pytest

import jaxpdel
from jaxpdel.cli.digests import tables_digest
from tests.io.small_tables import PLACES, as_book, read_quietly, save

OWN = {
    "vehicles": (
        "name,site,capacity (kg),count,Driver,Phone,ignore: colour\n"
        "T,Quay,100,2,Eta,+265 99 123,red\nU,Quay,50,1,n/a,0991,blue\nV,Quay,50,1,,+265991,\n"
    ),
    "sites": "name,kind,stock,demand,Contact,notes\nQuay,warehouse,300,,,\n"
    "Alder,area,,100,Chief Banda,by the school\n",
}
DRIVERS = {
    "T-1": {"Driver": "Eta", "Phone": "+265 99 123"},
    "T-2": {"Driver": "Eta", "Phone": "+265 99 123"},
    "U": {"Phone": "0991"},
    "V": {"Phone": "+265991"},
}


def test_contacts_and_notes_are_kept_without_a_warning(tmp_path):
    labels = read_quietly(save(tmp_path, **OWN)).labels
    assert labels.vehicles == DRIVERS
    assert labels.sites == {"Alder": {"Contact": "Chief Banda", "notes": "by the school"}}
    assert (labels.weight_unit, labels.volume_unit) == ("kg", "")
    assert "U" not in read_quietly(tmp_path, columns={"Phone": "ignore"}).labels.vehicles


def test_any_other_column_is_kept_and_named(tmp_path):
    with pytest.warns(jaxpdel.InputWarning, match="column not used: 'make'"):
        read = jaxpdel.read(save(tmp_path, vehicles="name,site,capacity,make\nT,Quay,9,Isuzu\n"))
    assert read.labels.vehicles == {"T": {"make": "Isuzu"}}


def test_a_phone_number_that_a_workbook_holds_as_a_number(tmp_path):
    book = as_book(vehicles="name,site,capacity,phone\nT,Quay,100,265991234567\n")
    book.save(tmp_path / "book.xlsx")
    assert read_quietly(tmp_path / "book.xlsx").labels.vehicles == {"T": {"phone": "265991234567"}}


def test_the_units_of_weight_and_volume(tmp_path):
    tables = {
        "sites": PLACES,
        "goods": "name,unit,weight (kg),volume (litres)\nrice,bag,25,40\n",
        "supplies": "site,good,stock,demand\nQuay,rice,100,\nAlder,rice,,100\n",
        "vehicles": "name,site,capacity,volume\nT,Quay,2 t,9 m3\n",
    }
    read = read_quietly(save(tmp_path, **tables))
    assert (read.trucks.capacity[0], read.labels.weight_unit) == (2000, "kg")
    assert (read.trucks.volume[0], read.labels.volume_unit) == (9000, "litres")


def test_they_survive_advancing(cli, tmp_path):
    tables = save(tmp_path / "first", **OWN)
    cli("plan", tables, f"out={tmp_path / 'made'}")
    for before, at in ("first", 1), ("at1", 2):
        plan, out = tmp_path / "made" / "plan.csv", tmp_path / f"at{at}"
        cli("advance", tmp_path / before, f"plan={plan}", f"now={at}", f"out={out}")
        labels = jaxpdel.read(out).labels
        assert (labels.vehicles, labels.weight_unit) == (DRIVERS, "kg")


def test_they_change_no_digest(tmp_path):
    plain = read_quietly(save(tmp_path / "a"))
    own = read_quietly(save(tmp_path / "b", vehicles="name,site,capacity,driver\nT,Quay,100,Ann\n"))
    assert tables_digest(own) == tables_digest(plain)
