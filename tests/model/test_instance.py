"""What an instance with goods means, and what the paper's model refuses of it."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel


def test_chichi_in_two_like_goods_has_chichis_loss():
    one = jaxpdel.read("chichi")

    def halves(amounts):
        return np.column_stack([amounts, amounts]) / 2

    sites = replace(
        one.sites, **{x: halves(getattr(one.sites, x)) for x in ("stock", "demand", "received")}
    )
    two = replace(
        one,
        goods=jaxpdel.Goods(("a", "b")),
        sites=sites,
        trucks=replace(one.trucks, cargo=halves(one.trucks.cargo)),
    )
    losses = [jaxpdel.plan(x, jaxpdel.Convoy(effort=0.5), bound=False).loss for x in (one, two)]
    assert losses[1] == pytest.approx(losses[0], rel=0.02)


def test_the_papers_model_refuses_what_it_does_not_know():
    with pytest.raises(jaxpdel.InputError, match="several goods and handling time and a working"):
        jaxpdel.plan(jaxpdel.read("valley"), "ma")
