"""What people are told of waits for goods, and of the supplies that an advance books."""

import json
from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel.dispatch.calls import calls_to_make
from jaxpdel.dispatch.sensitivity import road_gradient, roads_that_matter
from jaxpdel.io.output.geojson import geojson
from jaxpdel.io.output.results import result_record
from jaxpdel.io.output.writing import json_text
from tests.dispatch.ferry import ferry
from tests.dispatch.road_head import HEAD, ISLE, LORRY, PORT, ROUTES, road_head, scored


def test_a_wait_names_the_shipment_or_the_vehicle(tmp_path):
    result = scored(road_head(tmp_path))
    assert [wait.words for wait in result.waits] == [
        "wait at Port for the shipment of 150; it arrives 2",
        f"wait at Head for {LORRY}; it unloads 6",
    ]
    line = f"waits for goods: 2, of 8.0 time units in all (B at Head for {LORRY}, {LORRY} at Port"
    assert line in str(result)
    waits = result_record(result)["waits"]
    assert waits[1] == {"truck": "B", "site": "Head", "waits_for": LORRY, "since": 0, "until": 6}
    assert "waits" not in result_record(ferry(tmp_path))


def test_an_unload_says_that_it_waits_for_its_span(tmp_path):
    result = scored(road_head(tmp_path), [ROUTES[0], [(HEAD, 150), (ISLE, -150, 24)]])
    wait = result.waits[-1]
    assert wait.words == "wait at Isle for the need of 100; its span begins 24"
    assert (wait.since, wait.for_goods, len(result.waits_for_goods)) == (9, False, 2)


def test_a_call_says_for_whom_to_wait(tmp_path):
    instance = road_head(tmp_path)
    old, new = scored(instance, [ROUTES[0], [(HEAD, 0)]]), scored(instance)
    [call] = calls_to_make(instance, old.stops, new.stops, ["B"])
    assert f"0 wait at Head for {LORRY}; it unloads 6.\n6 Head: load 150.\n" in call["tell"]


def test_advance_tells_of_waits_that_go_on_or_that_a_late_shipment_causes(tmp_path):
    instance = road_head(tmp_path)
    plan = scored(instance).stops
    assert str(jaxpdel.advance(instance, plan, 3)).splitlines()[1:] == [
        "stock arrived: 150 at Port (2)",
        f"waiting for goods: B at Head for {LORRY} until 6",
    ]
    assert jaxpdel.advance(instance, plan, 7).learnt["waits"] == []
    late = jaxpdel.advance(road_head(tmp_path, [(150, 5)]), plan, 7)
    assert str(late).splitlines()[2:] == [
        f"waiting for goods: B at Head for {LORRY} until 9 (late by 3)",
        f"waited for goods: {LORRY} at Port for the shipment of 150 until 5 (late by 3)",
    ]


def test_advance_tells_of_needs_that_begin_and_lapse(tmp_path):
    instance = road_head(tmp_path)
    assert str(jaxpdel.advance(instance, scored(instance).stops, 50)).splitlines() == [
        "advanced to 50: 150 delivered",
        "stock arrived: 150 at Port (2)",
        "needs begun: 200 at Isle (2 times, last 48)",
        "needs lapsed unmet: 50 at Isle (48)",
    ]


def test_a_hub_that_is_in_need_has_not_been_delivered_what_it_handed_on(tmp_path):
    instance = road_head(tmp_path)
    instance = replace(instance, sites=replace(instance.sites, demand=np.array([0, 30.0, 100])))
    plan = scored(instance, [[(PORT, 150), (HEAD, -150)], [(HEAD, 120), (ISLE, -120)]]).stops
    assert str(jaxpdel.advance(instance, plan, 20)).startswith("advanced to 20: 150 delivered")


def test_a_feeders_road_matters_through_the_boat_that_waits_for_it(tmp_path):
    result = scored(road_head(tmp_path))
    assert road_gradient(result.instance, result.stops, 72) == pytest.approx([100, 100])
    roads = roads_that_matter(result.instance, result.stops, 72)
    assert [road["from"] for road in roads] == ["Port", "Head"]
    assert np.allclose([road["loss_if_a_tenth_slower"] for road in roads], [40, 30])


def test_the_geojson_counts_all_spans_and_shipments(tmp_path):
    features = json.loads(json_text(geojson(scored(road_head(tmp_path)))))["features"]
    port, head, isle, *_, boat = (feature["properties"] for feature in features)
    assert (port["shipped"], port["transfer"], head["transfer"]) == (150, False, True)
    assert (isle["demand"], isle["unmet"]) == (300, 150)
    assert boat["waits_for"] == [LORRY, ""]
    plain = json_text(geojson(ferry(tmp_path)))
    assert not any(key in plain for key in ("shipped", "transfer", "waits_for"))
