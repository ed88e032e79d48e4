"""Why areas stay short where stock arrives later, needs repeat and goods pass through a hub."""

from dataclasses import replace

import numpy as np
import pytest

from jaxpdel.dispatch.supply_causes import SLOW
from tests.dispatch.road_head import HEAD, ISLE, LORRY, PORT, ROUTES, TABLES, road_head, scored

IDLE = [[(PORT, 0)], [(HEAD, 0)]]
SMALL_LORRY = f"name,site,capacity,mode\n{LORRY},Port,10,\nB,Head,150,water\n"
SMALL_BOAT = f"name,site,capacity,mode\n{LORRY},Port,150,\nB,Head,10,water\n"
SHUTTLE = [(PORT, 10), (HEAD, -10)]
PLENTY = {"shipments": [(300, 2)]}
CASES = {
    "the stock runs out": ({}, ROUTES),
    "there is no stock": ({"shipments": []}, IDLE),
    "the shipment to Port comes too late, at 90": ({"shipments": [(150, 2), (150, 90)]}, ROUTES),
    "the shipment to Port comes too late, at 70, so goods can arrive at 77: raise horizon": (
        {"shipments": [(150, 70)], "every": 0},
        IDLE,
    ),
    "a span lapsed before goods could be there, at 9 at the earliest": (
        {"every": 6, "horizon": 12},
        ROUTES,
    ),
    "the shipment to Port comes too late, at 50, so 2 spans lapsed before goods could be there, "
    "at 57 at the earliest": ({"shipments": [(150, 50)]}, ROUTES),
    f"Head runs empty while goods wait at Port: its feeder {LORRY} is the bottleneck": (
        {"vehicles": SMALL_LORRY, **PLENTY},
        [SHUTTLE * 8, [(HEAD, 20), (ISLE, -20)] * 4],
    ),
    "no truck of this plan brings the stock at Port to Head": (PLENTY, IDLE),
    "no truck of this plan brings the stock at Port to Head; also, the stock runs out": (
        {"shipments": [(200, 2)]},
        IDLE,
    ),
    SLOW: ({"vehicles": SMALL_BOAT, **PLENTY}, [ROUTES[0], [(HEAD, 10), (ISLE, -10)] * 9]),
    "no vehicle may use Head - Isle by foot, which has the mode foot, not water": (
        {
            "roads": "from,to,estimate,mode\nPort,Head,4,\nHead,Isle,3,foot\nHead,Cove,1,water\n",
            "sites": TABLES["sites"] + "Cove,junction,,,38,21.5\n",
            "vehicles": "name,site,capacity,mode,gross_weight\nL,Port,9,,12\nB,Head,9,water,3\n",
        },
        IDLE,
    ),
    "cannot be reached by open roads": (
        {"roads": "from,to,estimate,mode\nPort,Head,4,\nHead,Port,4,water\n"},
        IDLE,
    ),
}


@pytest.mark.parametrize("why", CASES)
def test_the_cause_knows_of_shipments_spans_and_hubs(tmp_path, why):
    changes, routes = CASES[why]
    result = scored(road_head(tmp_path, **changes), routes)
    assert not result.violations
    assert [(short["site"], short["why"]) for short in result.short] == [("Isle", why)]


def test_a_feeder_that_stands_idle_is_no_bottleneck(tmp_path):
    routes = [SHUTTLE * 2, [(HEAD, 20), (ISLE, -20)]]
    assert (
        scored(road_head(tmp_path, vehicles=SMALL_LORRY, **PLENTY), routes).short[0]["why"] == SLOW
    )


def test_a_shipment_that_repeats_may_bring_too_little(tmp_path):
    instance = road_head(tmp_path, [(10, 2)])
    instance = replace(instance, supplies=replace(instance.supplies, every=np.full(2, 24.0)))
    result = scored(instance, [SHUTTLE * 3, [(HEAD, 10), (ISLE, -10)] * 3])
    assert result.short[0]["why"] == "the shipments to Port bring too little"
