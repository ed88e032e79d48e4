"""Scoring an operation's whole log against the tables that it began with."""

import pytest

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
