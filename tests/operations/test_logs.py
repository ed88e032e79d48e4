"""Scoring an operation's whole log against the tables that it began with."""

import numpy as np
import pytest

import jaxpdel
from jaxpdel.operations.logs import complete_from_log
from tests.io.small_tables import read_quietly, save
from tests.outputs import result

SITES = "name,kind,stock,demand\nDepot,warehouse,100,\nA,area,,100\nB,area,,100\n"
ROADS = "from,to,estimate,closed\nDepot,A,1,\nA,B,1,\n"


@pytest.mark.parametrize(
    ("site", "road", "warning"),
    [
        ("Camp", "Depot,Camp,1,", "sites that joined later"),
        ("Camp", "Depot,Camp,1,yes", "sites that joined later"),
        ("B", "Depot,B,1,", "roads that joined later"),
    ],
    ids=["a new site", "its road is closed by now", "a new road"],
)
def test_roads_that_joined_later_are_taken_from_the_latest_tables(site, road, warning, cli, folder):
    folder("first", sites=SITES, roads=ROADS, vehicles="name,site,capacity\nT,Depot,100\n")
    end = folder(
        "end",
        sites=SITES + "Camp,area,,50\n" * (site == "Camp"),
        roads=f"{ROADS}{road}\n",
        vehicles=f"name,site,capacity,as_of\nT,{site},100,2\n",
    )
    log = f"vehicle,step,site,arrival,amount\nT,0,Depot,0,30\nT,1,{site},1,-30\n"
    (end / "executed.csv").write_text(log)
    code, _, warned = cli("score", "first", "plan=end/executed.csv", "out=o")
    assert (code, warned.count("warning:"), warning in warned) == (0, 1, True)
    assert len({shortage["why"] for shortage in result("o")["short"]}) == 1


def test_a_joined_hub_and_a_joined_daily_need(tmp_path):
    first = read_quietly(save(tmp_path / "first"))
    latest = save(
        tmp_path / "latest",
        sites="name,transfer\nBirch,\nQuay,\nAlder,\nJetty,yes\n",
        supplies="site,stock,demand,every\nQuay,260,,\nAlder,,100,\nBirch,,40,24\n",
        roads="from,to,time\nQuay,Alder,4\nQuay,Jetty,1\nJetty,Birch,1\n",
        vehicles="name,site,capacity,as_of\nT,Birch,100,50\n",
    )
    site, amount = np.array([0, 2, 3]), np.array([60.0, -20, -40])
    log = jaxpdel.Stops(np.zeros(3, int), site, np.arange(3.0), amount)
    joined = "Jetty", "Birch"
    whole, _ = complete_from_log(first, log, (), joined, read_quietly(latest), restock=True)
    assert whole.sites.transfer.tolist() == [False, False, True, False]
    assert (whole.supplies.site.tolist(), whole.supplies.at.tolist()) == ([3], [24])
    result = jaxpdel.score(whole, log, horizon=72)
    assert (result.goods.stock[2], result.needed[3], result.unmet[3]) == (20, 120, 80)


def test_stock_that_came_in_at_a_site_with_its_own_need(tmp_path):
    first = read_quietly(save(tmp_path, sites="name,stock,demand\nQuay,50,30\nAlder,,100\n"))
    log = jaxpdel.Stops(np.zeros(2, int), np.arange(2), np.array([0.0, 4]), np.array([40.0, -40]))
    whole, notes = complete_from_log(first, log, (), (), None, restock=True)
    assert whole.sites.stock.tolist() == [70, 0]
    assert notes == ["more stock must have come in than the tables have: Quay"]
