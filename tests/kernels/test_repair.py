"""The repaired chromosome, against the reference model."""

import jax
import numpy as np
import pytest

import jaxpdel
from jaxpdel.kernels.scoring import assess
from tests import reference
from tests.chances import (
    routes_of,
)
from tests.problems import random_population, random_problem


@pytest.mark.parametrize("pure", [False, True])
def test_the_repaired_chromosome_is_that_of_algorithm_1(pure):
    p = random_problem(4)
    population = random_population(4, p)
    with jaxpdel.pure_jax(pure):
        outcome = jax.jit(lambda c: assess(p, c, repair=True))(population)
    repaired = jax.device_get(outcome.repaired)
    np.testing.assert_allclose(jaxpdel.evaluate(p, repaired).loss, outcome.loss, rtol=1e-5)
    expected = []
    for genes in zip(*population, strict=True):
        for own in reference.decode(p, *genes):
            for cycle in reference.cycles(own):
                if len(unloads := [stop for stop in cycle if stop.action < 0]) == 1:
                    unloads[0].action = -1
            expected.append(tuple((stop.site, stop.action) for stop in own))
    assert routes_of([genes.reshape(len(expected), -1) for genes in repaired]) == tuple(expected)
