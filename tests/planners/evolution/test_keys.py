"""The random keys of a search."""

import jax
import numpy as np

from jaxpdel.planners.evolution.keys import search_key


def test_search_keys_are_uniform_and_unrelated():
    keys = jax.random.split(search_key(0, 1), 200)
    draws = np.asarray(jax.vmap(lambda key: jax.random.uniform(key, (200,)))(keys))
    assert np.ptp(np.histogram(draws, 20, (0, 1))[0]) < 250
    for a, b in ((draws[1:], draws[:-1]), (draws[:, 1:], draws[:, :-1])):
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 0.02
