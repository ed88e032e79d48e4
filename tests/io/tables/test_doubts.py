"""`doubt` and `risk` are read as people write them, and live on in the next tables."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel.cli.digests import tables_digest
from jaxpdel.operations.fingerprint import fingerprint_of
from tests.io.small_tables import read_quietly, save, with_column
from tests.outputs import GREEDY

ROADS = "from,to,estimate,name\nQuay,Alder,4,low\nQuay,Alder,9,high\n"


@pytest.mark.parametrize(
    ("title", "cells", "risk"),
    [
        ("risk", ("0.3", ""), [0.3, 0]),
        ("Risk", ("30%", "12,5 %"), [0.3, 0.125]),
        ("closure probability", ("0,3", "1"), [0.3, 1]),
        ("Risk (%)", ("30", "0.5"), [0.3, 0.005]),
        ("risk_pct", ("30", "n/a"), [0.3, 0]),
        ("risk %", ("%30", "0"), [0.3, 0]),
    ],
)
def test_a_risk_is_a_fraction_or_a_percentage(title, cells, risk, tmp_path):
    roads = read_quietly(save(tmp_path, roads=with_column(ROADS, title, *cells))).roads
    assert roads.risk.tolist() == pytest.approx(risk)


@pytest.mark.parametrize(
    ("title", "cell", "message"),
    [
        ("risk", "30", "row 2, column risk: 30 is not a risk from 0 to 1"),
        ("risk", "-5%", "not a risk from 0 to 1"),
        ("risk", "3 h", "no fraction or percentage"),
        ("risk (%)", "0.3", "ambiguous: 0.3% or 30%"),
        ("risk (per day)", "0.3", "not understood"),
        ("doubt", "30", "not a doubt from 0 to 2"),
    ],
)
def test_a_wrong_share_is_refused(title, cell, message, tmp_path):
    with pytest.raises(jaxpdel.InputError, match=message):
        jaxpdel.read(save(tmp_path, roads=with_column(ROADS, title, cell, "")))


def test_a_roads_own_doubt_goes_before_that_of_the_settings(tmp_path):
    roads = with_column(ROADS, "uncertainty", "0", "")
    instance = read_quietly(save(tmp_path, roads=roads, settings="name,value\ndoubt,±50%\n"))
    assert instance.roads.doubt.tolist() == [0, 0.5]
    with pytest.raises(jaxpdel.InputError, match=r"settings.*not a doubt"):
        jaxpdel.read(save(tmp_path, settings="name,value\ndoubt,50\n"))


@pytest.mark.parametrize(
    ("roads", "warning"),
    [
        ("from,to,time,risk\nQuay,Alder,4,0.3\n", "row 2: the risk is not used"),
        ("from,to,estimate,risk\nQuay,Alder,4,high\n", "not used: 'risk' .for a road, give"),
        ("from,to,estimate,risk\nQuay,Alder,4,\nQuay,Alder,4,0.3\n", "row 3 holds"),
    ],
)
def test_no_risk_is_dropped_in_silence(roads, warning, tmp_path):
    with pytest.warns(jaxpdel.InputWarning, match=warning):
        jaxpdel.read(save(tmp_path, roads=roads))


def test_advance_clears_the_risk_of_the_roads_that_were_driven(cli, tmp_path):
    roads = with_column(with_column(ROADS, "Risk (%)", "5", "0.5"), "doubt", "10%", "")
    folder = save(tmp_path / "district", roads=roads, settings="name,value\ndoubt,0.4\n")
    assert cli("plan", str(folder), *GREEDY, "out=p")[0] == 0
    assert cli("advance", str(folder), "plan=p/plan.csv", "now=5", "out=later")[0] == 0
    later = read_quietly("later").roads
    assert (later.risk.tolist(), later.doubt.tolist()) == ([0, 0.005], [0.1, 0.4])
    assert np.isnan(later.time).all()


@pytest.mark.parametrize("change", [{"risk": 0.1}, {"doubt": 0.5}])
def test_a_change_of_them_is_news(change, tmp_path):
    before = read_quietly(save(tmp_path, roads=ROADS))
    after, none = replace(before, roads=replace(before.roads, **change)), jaxpdel.Stops.none()
    assert fingerprint_of(before, none, 9) != fingerprint_of(after, none, 9)
    assert tables_digest(before) != tables_digest(after)
