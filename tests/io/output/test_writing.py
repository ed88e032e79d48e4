"""Names and figures keep their values in the files that are written."""

import json

import jax.numpy as jnp
import pytest

import jaxpdel
from jaxpdel.io.output.writing import json_text
from tests.io.small_tables import USUAL, save
from tests.outputs import GREEDY


@pytest.mark.parametrize("name", ["<r>a&b</r>", "Upper\r\nTown", "a\x0bb", "_x0041_", "Truck stop"])
def test_a_name_comes_back_from_the_workbook(name, cli, tmp_path):
    save(
        tmp_path / "in",
        **{table: text.replace("Alder", f'"{name}"') for table, text in USUAL.items()},
    )
    assert cli("plan", "in", *GREEDY, "page=false", "out=p")[0] == 0
    assert cli("advance", "in", "plan=p/dispatch.xlsx", "now=5", "out=next.xlsx")[0] == 0
    sites = jaxpdel.read("next.xlsx").sites
    assert (sites.name[1], sites.received[1]) == (name, 100)


def test_jax_arrays_are_saved_as_numbers():
    figures = {
        "one": jnp.float32(1.5),
        "many": [jnp.arange(2000)],
        "half": jnp.ones(1, jnp.bfloat16),
    }
    assert json.loads(json_text(figures)) == {"one": 1.5, "many": [[*range(2000)]], "half": [1]}
