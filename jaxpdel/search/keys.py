"""JAX random keys on a plain integer hash.

Threefry becomes a loop of its own at every use on a CPU, and took a third of a generation's
compile time. A hash fuses into whatever uses the numbers. It is meant for search, not secrecy.
"""

import math

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.random import define_prng_impl
from jax.typing import ArrayLike


def _mix(word: Array) -> Array:
    """MurmurHash3's finaliser: a bijection in which every bit moves every other."""
    word = (word ^ word >> 16) * jnp.uint32(0x85EBCA6B)
    word = (word ^ word >> 13) * jnp.uint32(0xC2B2AE35)
    return word ^ word >> 16


def _hash(key: Array, counter: Array, purpose: int) -> Array:
    return _mix(_mix(counter * jnp.uint32(0x9E3779B9) + key[0]) ^ (key[1] + jnp.uint32(purpose)))


def _count(shape: tuple[int, ...]) -> Array:
    return lax.iota(jnp.uint32, math.prod(shape)).reshape(shape)


def _bits(key: Array, width: int, shape: tuple[int, ...]) -> Array:
    if width > 32:
        raise NotImplementedError("search keys give at most 32 bits at a time")
    return _hash(key, _count(shape), 0).astype(f"uint{width}")


_HASHED = define_prng_impl(
    key_shape=(2,),
    seed=lambda seed: _mix(_mix(jnp.uint32(seed)) + 1 + _count((2,))),
    split=lambda key, shape: _hash(key, _count((*shape, 2)), 1),
    random_bits=_bits,
    fold_in=lambda key, data: _hash(key, jnp.uint32(data) * 2 + _count((2,)), 2),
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
