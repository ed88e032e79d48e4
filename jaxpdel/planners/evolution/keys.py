"""Make JAX random keys that rest on a plain integer hash, and draw indices with them.

JAX's usual generator, Threefry, becomes a loop of its own at every use on a CPU, which makes a
generation slow to compile. A hash fuses into whatever uses the numbers.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.random import define_prng_impl
from jax.typing import ArrayLike

# Odd, with well-spread bits, and one for each use, so that no use repeats another's words.
BITS_STRIDE, SPLIT_STRIDE, FOLD_STRIDE = map(np.uint32, (0x9E3779B9, 0x27D4EB2F, 0x165667B1))


def _mix(word: Array) -> Array:
    """MurmurHash3's finaliser: a bijection in which every bit moves every other.

    It is spelt with `lax`, which is traced several times as fast as `jax.numpy`.
    """

    def xor_shift(word: Array, by: int) -> Array:
        return lax.bitwise_xor(word, lax.shift_right_logical(word, np.uint32(by)))

    word = lax.mul(xor_shift(word, 16), np.uint32(0x85EBCA6B))
    word = lax.mul(xor_shift(word, 13), np.uint32(0xC2B2AE35))
    return xor_shift(word, 16)


def _counter(shape: tuple[int, ...]) -> Array:
    return lax.iota(jnp.uint32, math.prod(shape)).reshape(shape)


def _child_keys(key: Array, number: Array, stride: np.uint32) -> Array:
    """A key for each number. Each of its two words follows a SplitMix chain of its own."""
    offset = lax.mul(lax.add(number, np.uint32(1)), stride)
    return _mix(lax.expand_dims(key, range(number.ndim)) + offset[..., None])


def _bits(key: Array, width: int, shape: tuple[int, ...]) -> Array:
    if width > 32:
        high, low = _bits(key, 32, (2, *shape)).astype(jnp.uint64)
        return lax.bitwise_or(lax.shift_left(high, np.uint64(32)), low)
    first, second = (lax.index_in_dim(key, i, keepdims=False) for i in range(2))
    word = _mix(lax.add(lax.mul(_counter(shape), BITS_STRIDE), first))
    return _mix(lax.bitwise_xor(word, second)).astype(f"uint{width}")


def _seed(seed: Array) -> Array:
    return _mix(_mix(jnp.uint32(seed)) + 1 + _counter((2,)))


def _split(key: Array, shape: tuple[int, ...]) -> Array:
    return _child_keys(key, _counter(shape), SPLIT_STRIDE)


def _fold_in(key: Array, data: ArrayLike) -> Array:
    return _child_keys(key, jnp.uint32(data), FOLD_STRIDE)


# A key is pickled with these functions, so each needs a name in this module.
_HASH_PRNG = define_prng_impl(
    key_shape=(2,),
    seed=_seed,
    split=_split,
    random_bits=_bits,
    fold_in=_fold_in,
    name="jaxpdel_hash",
    tag="pdel",
)


def search_key(seed: ArrayLike, step: ArrayLike) -> Array:
    """Make the random key for one step of a search.

    The key works with `jax.random`, and compiles sooner than JAX's own because it rests on a
    plain integer hash. It serves with x64 on or off and can be pickled, but it is not fit for
    cryptography.

    Args:
        seed: The integer seed of the whole search.
        step: An integer that tells the search's keys apart, such as the generation.

    Returns:
        A scalar JAX key.
    """
    return jax.random.fold_in(jax.random.key(seed, impl=_HASH_PRNG), step)


def uniform(key: Array, *shape: int) -> Array:
    """Draw float32 numbers of the given `shape` that are uniform in `[0, 1)`."""
    return jax.random.uniform(key, shape, jnp.float32)


def uniform_index(chance: Array, count: Array | int) -> Array:
    """Turn uniform numbers into uniform indices.

    Args:
        chance: Numbers that are uniform in `[0, 1)`.
        count: How many indices there are to choose from.

    Returns:
        int32 numbers from 0 to `count - 1`, or 0 where `count` is 0.
    """
    return jnp.minimum((chance * count).astype(jnp.int32), jnp.maximum(count - 1, 0))


def permutation(key: Array, count: int) -> Array:
    """Return the numbers from 0 to `count - 1` in an order that is drawn with `key`."""
    draws = jax.random.bits(key, (count,), jnp.uint32), lax.iota(jnp.int32, count)
    return lax.sort(draws, num_keys=1, is_stable=False)[1]
