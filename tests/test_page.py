import re
from dataclasses import replace

import numpy as np

import jaxpdel
from jaxpdel.report.layout import site_positions
from jaxpdel.report.page import result_page
from tests.browser import rendered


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
    early, late = rendered(page), rendered(page, "#t=47")
    assert "time 0.0: 3,300 unmet, 0 of 9 roads known" in early
    known = np.isfinite(result.known_from[:9]).sum()
    assert f"time 47.0: 0 unmet, {known} of 9 roads known" in late
    assert late.count('class="road known"') == known > 0
    assert (early.count('class="truck loaded"'), late.count('class="truck loaded"')) == (4, 0)
    assert early.count('<article class="sheet">') == 4
    assert "<title>example: operation</title>" in early
    assert ">&lt;script&gt;document.title='taken'&lt;/script&gt;</text>" in early


def test_a_map_without_coordinates_follows_the_road_times():
    chichi = jaxpdel.read("chichi")
    bare = replace(chichi, sites=replace(chichi.sites, lat=chichi.sites.lat * np.nan))
    place = site_positions(bare)
    drawn = np.linalg.norm(place[:, None] - place, axis=2)
    assert (
        np.corrcoef(drawn.ravel(), jaxpdel.shortest_paths(bare.problem()).time.ravel())[0, 1] > 0.97
    )
