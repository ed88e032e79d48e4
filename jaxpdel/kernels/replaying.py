"""Draw scenarios of road times, and replay any plan under them."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.replay_kernel import run_replay_kernel
from jaxpdel.model.doubt import TimeDistribution, time_distribution
from jaxpdel.model.instance import Instance, require_instance
from jaxpdel.model.timetable import Replay, Timetable, require_shapes


@jax.jit
@in_any_mode
def replay(timetable: Timetable, times: Array) -> Replay:
    """Drive a plan under each scenario of road times, by all the rules of its operation.

    Each vehicle keeps its route and its amounts. It waits for the morning, for an opening, for a
    departure that the plan states, and for goods that are not there yet. Otherwise it goes on at
    once. It gets no further if a road's time is infinite, or once it is no longer available.

    The loss has a gradient in `times`. The share met and the arrivals count as constants.

    Args:
        timetable: One plan from `timetable`, or several from `stack`, with leading axes `[...]`.
        times: Road times of shape `[S, R]`, one scenario in each row, as `draw_times` gives them.

    Returns:
        The `loss` and the share `met`, each `[..., S]`, and the `[..., S, K]` `arrival` of each of
        the plan's rows, followed by padding. Where the plan drives a road whose time is negative
        or NaN, the loss and the arrivals are infinite.

    Raises:
        ValueError: If an array has the wrong shape.

    Examples:
        On the believed times, a plan has its own loss.

        >>> import jaxpdel
        >>> instance = jaxpdel.read("example")
        >>> result = jaxpdel.plan(instance, horizon=48)
        >>> table = jaxpdel.timetable(instance, result.stops, horizon=48)
        >>> replayed = jaxpdel.replay(table, instance.roads.believed[None])
        >>> print(f"{replayed.loss[0] / result.loss:.3f}")
        1.000
    """
    if not isinstance(timetable, Timetable):
        kind = type(timetable).__name__
        raise ValueError(f"replay needs the result of jaxpdel.timetable, not a {kind}")
    if jnp.ndim(timetable.horizon):
        return jax.vmap(replay, (0, None))(timetable, times)
    times = jnp.asarray(times).astype(jnp.float32)
    require_shapes(timetable, times.shape)
    return run_replay_kernel(
        timetable.map(lambda name, x: jnp.asarray(x).astype(Timetable.dtype_of(name))), times
    )


@partial(jax.jit, static_argnames="count")
@in_any_mode
def _draw(key: Array, distribution: TimeDistribution, count: int) -> Array:
    normal = jax.random.normal(key, (count, 1 + len(distribution.median)), jnp.float32)
    return jnp.exp(distribution.log_factors(normal)) * distribution.median


def draw_times(key: Array, instance: Instance, count: int) -> Array:
    """Draw what the real times of an instance's roads may be.

    A known road keeps its time. An unknown road takes its estimate times `exp(doubt * z)`, with z
    standard normal. Half of the variance of z is shared by all roads, and what the measured roads
    show of that part carries over to the others. No road is cut, whatever its `risk`.

    Args:
        key: A JAX random key, which may be traced.
        instance: The operation, whose roads give the estimates and the `doubt`.
        count: The number of scenarios, S.

    Returns:
        A float32 array of shape `[S, R]`.

    Raises:
        InputError: `instance` is no `Instance`.
        ValueError: `count` is not a whole number of at least 1.
    """
    require_instance(instance)
    if not isinstance(count, int | np.integer) or count < 1:
        raise ValueError(f"count must be a whole number of at least 1, not {count!r}")
    distribution = jax.tree.map(np.float32, time_distribution(instance.roads))
    return _draw(key, distribution, count=int(count))
