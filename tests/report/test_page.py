"""The page of a plan, as a browser shows it."""

import re
from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel.report.layout import site_positions
from jaxpdel.report.page import result_page
from tests.browser import opened, rendered


@pytest.mark.slow
def test_the_slider_shows_trucks_demand_and_roads_and_names_stay_text(example, tmp_path):
    name = "<script>document.title='taken'</script>"
    instance = replace(
        example,
        sites=replace(example.sites, name=(name, *example.sites.name[1:])),
        roads=replace(example.roads, time=example.roads.estimate),
    )
    result = jaxpdel.simulate(
        instance, jaxpdel.Convoy(effort=0), horizon=48, rtt_def=6, bound=False
    )
    (page := tmp_path / "report.html").write_text(result_page(result))
    assert not re.search(r"""(src|href)=["']?http""", page.read_text())
    early, late = rendered(page, "#t=0"), rendered(page, "#t=47")
    assert "time 0.0: 3,300 unmet, 0 of 9 roads known" in early
    known = np.isfinite(result.known_from[:9]).sum()
    assert f"time 47.0: 0 unmet, {known} of 9 roads known" in late
    assert len(re.findall('class="road( driven)? known"', late)) == known > 0
    loaded = [len(re.findall('"truck loaded"[^>]*data-follow', text)) for text in (early, late)]
    assert loaded == [4, 0]
    assert early.count('<article class="sheet">') == 4
    assert "<title>example: operation</title>" in early
    assert ">&lt;script&gt;document.title='taken'&lt;/script&gt;</text>" in early


@pytest.mark.slow
def test_a_reader_finds_follows_and_prints_on_a_phone(tmp_path):
    valley = jaxpdel.read("valley")
    first = jaxpdel.plan(valley, jaxpdel.Convoy(effort=0), bound=False)
    urgent = replace(valley, sites=replace(valley.sites, urgency=valley.sites.urgency[::-1] ** 3))
    result = jaxpdel.plan(urgent, jaxpdel.Convoy(effort=0.05), previous=first.stops, bound=False)
    (path := tmp_path / "report.html").write_text(result_page(result))
    with opened(path, width=360) as page:
        titles = page.locator("h2").all_inner_texts()
        assert titles[:4] == ["Whom to phone", "What each area gets", "The vehicles' day", "Map"]
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.inner_text("#clock").startswith("Wed 4 Mar 06:00")
        page.fill("#slider", "0")
        assert page.inner_text("#clock").startswith("Sun 1 Mar 06:00: 100% unmet")
        page.fill("#find", "van-2")
        page.press("#find", "Enter")
        assert page.inner_text("#followed h3").startswith("Van-2")
        assert page.locator("#map .truck").count() == 1

        def place_at(time):
            page.fill("#slider", str(time))
            return page.get_attribute("#map .truck", "cx")

        assert place_at(0) != place_at(1) and place_at(13) == place_at(23)  # the night
        page.click("#all")
        page.click(".curves a:text('Highfield')")
        visits = result.stops[(result.stops.site == 4) & (result.stops.amount != 0)]
        page.wait_for_selector("#followed h3:has-text('Highfield')")
        assert page.locator("#followed tr").count() == visits.arrives.sum() > 0
        page.click(".lane:has-text('Lorry-1')")
        page.wait_for_selector("#followed h3:has-text('Lorry-1')")
        for button, sheets in (("#print", 4), ("#followed button", 1)):
            page.evaluate("window.print = () => {}; 0")
            page.click(button)
            assert len(re.findall(rb"/Type /Page\b", page.pdf())) == sheets


def test_a_map_without_coordinates_follows_the_road_times():
    chichi = jaxpdel.read("chichi")
    bare = replace(chichi, sites=replace(chichi.sites, lat=chichi.sites.lat * np.nan))
    place = site_positions(bare)
    drawn = np.linalg.norm(place[:, None] - place, axis=2)
    assert (
        np.corrcoef(drawn.ravel(), jaxpdel.shortest_paths(bare.problem()).time.ravel())[0, 1] > 0.97
    )
