"""The fixture that builds roads from a drawn map."""

import pytest

import jaxpdel
from tests.maps.drawing import TWO


@pytest.fixture
def mapped(folder, tmp_path):
    def make(content, sites=TWO, **options):
        (path := tmp_path / "region.osm").write_bytes(content)
        name = f"places{len(list(tmp_path.iterdir()))}"
        return jaxpdel.roads(
            folder(name, sites=sites, roads=None, vehicles="site,capacity\nA,9\n"),
            map=path,
            **options,
        )

    return make
