"""A dispatcher is told why an area stays short."""

import pytest

import jaxpdel
from tests.dispatch.ferry import WORKDAY
from tests.io.small_tables import save
from tests.outputs import BARE_PLAN


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("stock-cut-off", "the stock at Farstore is cut off"),
        ("area-beyond-horizon", "can arrive at 1800: raise horizon"),
    ],
)
def test_the_true_cause_of_a_shortage(name, cause, cli, data):
    assert cause in cli("plan", data / name, *BARE_PLAN)[1]


def cause(folder, roads, vehicles="T,Quay,100,lorry,12,,,", quay="", alder="", inn=""):
    """Plan for Alder, with the cells of `overnight` and `open_hours` given for each site."""
    sites = (
        "name,kind,stock,demand,overnight,open_hours\n"
        f"Quay,warehouse,300,,{quay}\nInn,junction,,,{inn}\nAlder,area,,200,{alder}\n"
    )
    fleet = "name,site,capacity,type,gross_weight,mode,available_from,available_until\n"
    tables = {
        "roads": f"from,to,time,max_weight,allows,mode\n{roads}",
        "vehicles": fleet + vehicles,
    }
    instance = jaxpdel.read(save(folder, sites=sites, settings=WORKDAY, **tables))
    result = jaxpdel.plan(instance, jaxpdel.Convoy(effort=0), horizon=61, bound=False)
    return [shortage["why"] for shortage in result.short]


BRIDGE = "Quay,Inn,1\nInn,Alder,1,5\n"
LORRY = "T,Quay,100,lorry,12,,,\n"
FAR = "Quay,Inn,6\nInn,Alder,7\n"
NOT_IN_TIME = "the vehicles that may go there are not available in time: P only"


@pytest.mark.filterwarnings("ignore::jaxpdel.InputWarning")
@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"roads": BRIDGE}, "no vehicle may use Inn - Alder, which bears 5 t, not 12 t"),
        (
            {"roads": BRIDGE + "Quay,Alder,1,,,water\n", "vehicles": LORRY + "V,Quay,9,van,7,,,"},
            "no vehicle may use Inn - Alder, which bears 5 t, not 7 t",
        ),
        (
            {
                "roads": "Quay,Inn,1,,lorry\nInn,Alder,1,,4x4\n",
                "vehicles": LORRY + "P,Inn,9,4x4,3,,,",
            },
            "T may not use Inn - Alder, which allows only 4x4; "
            "P can get there, but not with the stock at Quay",
        ),
        (
            {"roads": "Quay,Inn,1,5\nInn,Alder,1\n", "vehicles": "T,Inn,100,,12,,,"},
            "the stock at Quay is out of reach: "
            "no vehicle may use Quay - Inn, which bears 5 t, not 12 t",
        ),
        (
            {"roads": FAR, "quay": "yes", "inn": "yes"},
            "it cannot be reached and left within a day, between two nights at overnight sites",
        ),
        (
            {"roads": "Quay,Inn,7\nInn,Alder,1\n", "inn": "yes", "vehicles": "T,Inn,100,,,,,"},
            "the stock at Quay cannot be reached and left within a day",
        ),
        (
            {"roads": "Quay,Inn,1\nInn,Alder,3\n", "quay": "yes", "alder": ",07:00-09:00"},
            "it is closed whenever a vehicle can be there and still get to an overnight site, "
            "as it is open only 07:00-09:00",
        ),
        (
            {"roads": "Quay,Inn,1\nInn,Alder,29\n", "alder": ",07:00-09:00"},
            "it is closed whenever a vehicle can be there before Thu 5 Mar 07:00: raise horizon",
        ),
        (
            {"roads": BRIDGE, "vehicles": LORRY + "P,Quay,100,4x4,3,,59,"},
            f"{NOT_IN_TIME} from Wed 4 Mar 17:00",
        ),
        (
            {"roads": BRIDGE, "vehicles": LORRY + "P,Quay,100,4x4,3,,,1"},
            f"{NOT_IN_TIME} until Mon 2 Mar 07:00",
        ),
        (
            {"roads": BRIDGE, "vehicles": LORRY + "P,Quay,100,4x4,3,,,3"},
            "goods remain, but this plan's trucks do not bring them by the horizon; only P can "
            "bring any; no vehicle for it is available after Mon 2 Mar 09:00",
        ),
        (
            {"roads": BRIDGE + "Quay,Alder,40\n"},
            "goods can arrive at Thu 5 Mar 10:00 at the earliest: raise horizon",
        ),
        ({"roads": "Quay,Inn,1,5\n"}, "cannot be reached by open roads"),
    ],
)
def test_the_rule_that_keeps_goods_from_an_area(tables, expected, tmp_path):
    assert cause(tmp_path, **tables) == [expected]
