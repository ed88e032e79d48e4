"""Columns under other titles are read, named in a warning, or refused."""

import re

import pytest

import jaxpdel
from jaxpdel import InputWarning
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.maps.profile import read_profile
from tests.io.small_tables import PLACES, USUAL, read_quietly, save, with_column


def test_plain_columns_are_read_and_the_rest_is_named(data):
    with pytest.warns(jaxpdel.InputWarning, match="Priority"):
        instance = jaxpdel.read(data / "everyday-titles")
    assert instance.roads.open.tolist() == [False, True, True]
    assert (instance.roads.time[1], len(instance.trucks.name)) == (9, 3)


def test_a_column_that_may_close_roads_is_refused_until_it_is_named(folder):
    path = folder(roads="from,to,time,bridge destroyed\nHarbour,Millbrook,2,yes\n")
    with pytest.raises(jaxpdel.InputError, match=r"bridge destroyed.*columns="):
        jaxpdel.read(path)
    assert not jaxpdel.read(path, columns={"bridge destroyed": "closed"}).roads.open.any()


def test_a_misspelt_optional_column_is_not_ignored_in_silence(folder):
    with pytest.warns(InputWarning, match="not used: 'cuont' .is it count"):
        jaxpdel.read(folder(vehicles="site,capacity,cuont\nHarbour,1,5\n"))


TABLES = USUAL | {
    "sites": PLACES,
    "supplies": "site,good,stock,demand\nQuay,rice,100,\nAlder,rice,,100\n",
    "settings": "name,value\nhorizon,3\n",
}


def with_extra(folder, table, title, cell):
    """Add a column that is filled in its first row."""
    blanks = [""] * (TABLES[table].count("\n") - 2)
    return save(folder, **TABLES | {table: with_column(TABLES[table], title, cell, *blanks)})


@pytest.mark.parametrize(
    ("table", "title", "cell"),
    [
        ("supplies", "Lead time", "10"),
        ("supplies", "Expected on", "Tuesday"),
        ("supplies", "Until", "48"),
        ("sites", "ETA", "10"),
        ("sites", "Demand per person and day", "15"),
        ("sites", "Handover point", "yes"),
        ("supplies", "Date", "2026-03-04"),
        ("supplies", "Status", "in transit"),
        ("supplies", "Reserved", "40"),
        ("supplies", "basis", "per day"),
        ("supplies", "stock unit", "quintal"),
        ("supplies", "Einheit", "tonnes"),
        ("sites", "Closes at", "16:00"),
        ("sites", "Accessible", "no"),
        ("sites", "Updated demand", "500"),
        ("sites", "Offloading (min)", "30"),
        ("vehicles", "Ready by", "12"),
        ("vehicles", "Available", "no"),
        ("vehicles", "Status", "awaiting parts"),
        ("vehicles", "Night stop", "Quay"),
        ("vehicles", "Speed factor on gravel", "0.5"),
        ("roads", "Axle load", "3.5"),
        ("roads", "Bridge capacity (t)", "5"),
        ("roads", "Permitted", "4x4"),
        ("roads", "Current practicability", "Light Truck (<10MT)"),
        ("roads", "Situation", "bridge washed away on Monday"),
        ("roads", "Checkpoint delay", "2"),
        ("roads", "Travel mode", "foot"),
        ("roads", "Inaccessible", "yes"),
        ("vehicles", "Unavailable", "x"),
        ("settings", "unit", "days"),
        ("roads", "Bridge", "down"),
        ("roads", "Situation", "under water"),
        ("sites", "Stock status", "in transit"),
    ],
)
def test_a_column_that_bears_on_the_plan_is_refused(table, title, cell, tmp_path):
    with pytest.raises(jaxpdel.InputError, match=rf"row 2, column {re.escape(title)}: .*=ignore"):
        jaxpdel.read(with_extra(tmp_path, table, title, cell))
    assert read_quietly(tmp_path, columns={title: "ignore"}).sites.stock[0] == [100]
    assert read_quietly(with_extra(tmp_path, table, f"ignore: {title}", cell)).roads.open == [True]


@pytest.mark.parametrize(
    ("table", "title", "cell"),
    [
        ("supplies", "Delay", "0"),
        ("supplies", "Donor", "WFP"),
        ("supplies", "Expiry date", "2027-01-01"),
        ("supplies", "Last updated", "2026-03-01"),
        ("supplies", "Status", "in stock"),
        ("sites", "Population", "1200"),
        ("sites", "Department", "Sud"),
        ("sites", "_submission_time", "2026-03-01T10:00:00"),
        ("sites", "start", "2026-03-01T10:00:00"),
        ("sites", "Flooded", "yes"),
        ("sites", "People at risk", "300"),
        ("sites", "Houses damaged", "30"),
        ("sites", "Access to water", "no"),
        ("roads", "Status updated", "2026-03-01"),
        ("vehicles", "Unit", "Unit 7"),
        ("vehicles", "make", "4x4"),
        ("vehicles", "Available", "yes"),
        ("roads", "surface", "gravel"),
        ("roads", "osm_id", "123"),
        ("roads", "Speed limit", "50"),
        ("roads", "Flooded", "no"),
        ("roads", "Travel mode", "road"),
        ("roads", "Status date", "2026-03-01"),
        ("roads", "District", "Broken Hill"),
        ("roads", "Bridge", "yes"),
        ("vehicles", "Unit", "2nd Transport Company"),
    ],
)
def test_a_harmless_column_is_only_named(table, title, cell, tmp_path):
    with pytest.warns(InputWarning, match=rf"column not used: '{title}'(?! .is it unit)"):
        jaxpdel.read(with_extra(tmp_path, table, title, cell))


def test_the_extra_columns_of_a_speed_profile(tmp_path):
    path = tmp_path / "speeds.csv"
    path.write_text("name,value,author\nprimary,30,Ann\n")
    with pytest.warns(InputWarning, match="column not used: 'author'"):
        assert read_profile(path, ReadOptions()) == {"primary": 30}
    path.write_text("name,value,unit\nprimary,30,mph\n")
    with pytest.raises(jaxpdel.InputError, match="row 2, column unit: 'mph' is not read"):
        read_profile(path, ReadOptions())
