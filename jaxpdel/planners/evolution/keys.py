"""JAX random keys on a plain integer hash.

Threefry becomes a loop of its own at every use on a CPU, and took a third of a generation's
compile time. A hash fuses into whatever uses the numbers. It is meant for search, not secrecy.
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

    def folded(word: Array, by: int) -> Array:
        return lax.bitwise_xor(word, lax.shift_right_logical(word, np.uint32(by)))

    word = lax.mul(folded(word, 16), np.uint32(0x85EBCA6B))
    word = lax.mul(folded(word, 13), np.uint32(0xC2B2AE35))
    return folded(word, 16)


def _count(shape: tuple[int, ...]) -> Array:
    return lax.iota(jnp.uint32, math.prod(shape)).reshape(shape)


def _children(key: Array, number: Array, stride: np.uint32) -> Array:
    """A key for each number. Each of its two words follows a SplitMix chain of its own."""
    offset = lax.mul(lax.add(number, np.uint32(1)), stride)
    return _mix(lax.expand_dims(key, range(number.ndim)) + offset[..., None])


def _bits(key: Array, width: int, shape: tuple[int, ...]) -> Array:
    if width > 32:
        raise NotImplementedError("search keys give at most 32 bits at a time")
    first, second = (lax.index_in_dim(key, i, keepdims=False) for i in range(2))
    word = _mix(lax.add(lax.mul(_count(shape), BITS_STRIDE), first))
    return _mix(lax.bitwise_xor(word, second)).astype(f"uint{width}")


_HASHED = define_prng_impl(
    key_shape=(2,),
    seed=lambda seed: _mix(_mix(jnp.uint32(seed)) + 1 + _count((2,))),
    split=lambda key, shape: _children(key, _count(shape), SPLIT_STRIDE),
    random_bits=_bits,
    fold_in=lambda key, data: _children(key, jnp.uint32(data), FOLD_STRIDE),
    name="jaxpdel_hash",
    tag="pdel",
)


def search_key(seed: ArrayLike, step: ArrayLike) -> Array:
    """The key of one step of a search."""
    return jax.random.fold_in(jax.random.key(seed, impl=_HASHED), step)


def below(chance: Array, count: Array | int) -> Array:
    """Uniform whole numbers under `count`, from uniform numbers in [0, 1)."""
    return jnp.minimum((chance * count).astype(jnp.int32), jnp.maximum(count - 1, 0))


def shuffled(key: Array, count: int) -> Array:
    """The numbers under `count`, in a random order."""
    draws = jax.random.bits(key, (count,), jnp.uint32), lax.iota(jnp.int32, count)
    return lax.sort(draws, num_keys=1, is_stable=False)[1]
