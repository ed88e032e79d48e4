"""Columns under other titles are read, named in a warning, or refused."""

import pytest

import jaxpdel
from jaxpdel import InputWarning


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
