"""The random keys of a search."""

import pickle

import jax
import numpy as np

from jaxpdel.planners.evolution.keys import search_key


def test_search_keys_are_uniform_and_unrelated():
    keys = jax.random.split(search_key(0, 1), 200)
    draws = np.asarray(jax.vmap(lambda key: jax.random.uniform(key, (200,)))(keys))
    assert np.ptp(np.histogram(draws, 20, (0, 1))[0]) < 250
    for a, b in ((draws[1:], draws[:-1]), (draws[:, 1:], draws[:, :-1])):
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 0.02


def test_a_search_key_gives_64_bits_under_x64_and_the_same_32():
    narrow = jax.random.uniform(search_key(3, 1), (5,), np.float32)
    with jax.enable_x64(True):
        key = search_key(3, 1)
        np.testing.assert_array_equal(jax.random.uniform(key, (5,), np.float32), narrow)
        words = np.asarray(jax.random.bits(key, (4000,), np.uint64))
        assert 0 <= jax.random.uniform(key) < 1 and jax.random.randint(key, (), 0, 9) < 9
    ones = np.unpackbits(words.view(np.uint8)).reshape(-1, 64)
    assert abs(ones.mean(axis=0) - 0.5).max() < 0.04
    assert abs((ones[:, :32] == ones[:, 32:]).mean() - 0.5) < 0.01


def test_a_search_key_can_be_pickled():
    keys = jax.random.split(search_key(3, 1))
    copy = pickle.loads(pickle.dumps(keys))
    assert copy.dtype == keys.dtype and jax.random.uniform(copy[1]) == jax.random.uniform(keys[1])
