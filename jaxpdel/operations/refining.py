"""`refine`: improve a plan's amounts by projected gradient descent, on fixed routes and times.

A trip is a run of loads and the unloads after it. The parameters scale each amount. The scaled
loads are then brought back within room and stock, and each trip delivers what it has. So every
plan on the way is feasible, and the best one is kept.
"""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.scoring import delivery_loss
from jaxpdel.model.instance import Instance, require_instance
from jaxpdel.model.inventory import within_limits
from jaxpdel.model.loss import site_losses
from jaxpdel.model.pytrees import Problem, Tensor
from jaxpdel.model.stops import Stops

LEARNING_RATE = 0.03


class _Trips(NamedTuple):
    """The E loads and unloads of a plan, padded with amounts of 0 so that few sizes compile."""

    site: Tensor  # int32 [E]
    arrival: Tensor  # float32 [E]
    amount: Tensor  # float32 [E]
    trip: Tensor  # int32 [E]
    room: Tensor  # float32 [E]: by trip, for its loads
    brought: Tensor  # float32 [E]: by trip, what it delivers of earlier cargo


def _pad_trips(problem: Problem, visits: Stops, size: int) -> _Trips:
    trip = np.cumsum(visits.first | ((visits.amount > 0) & (np.roll(visits.amount, 1) < 0))) - 1
    begins = np.flatnonzero(np.diff(trip, prepend=-1))
    truck = visits.truck[begins]
    held = problem.cargo[truck] + (visits.running_sum(visits.amount) - visits.amount)[begins]
    room, brought = problem.capacity[truck] - held, -np.bincount(trip, visits.amount)
    columns = visits.site, visits.arrival, visits.amount, trip, room, brought
    narrow = (x.astype(np.int32 if x.dtype.kind == "i" else np.float32) for x in columns)
    return _Trips(*(np.pad(x, (0, size - len(x))) for x in narrow))


def _feasible_amounts(problem: Problem, trips: _Trips, scale: Array) -> Array:
    def total(values: Array, group: Array, like: Array) -> Array:
        return jnp.zeros_like(like).at[group].add(values)

    def within(loads: Array, group: Array, limit: Array) -> Array:
        limit = jnp.maximum(limit, 1e-9)
        return loads * (limit / jnp.maximum(total(loads, group, limit), limit))[group]

    amount = trips.amount * jnp.exp(scale)
    loads = within(jnp.maximum(amount, 0), trips.trip, trips.room)
    loads = within(loads, trips.site, problem.stock)
    cargo = jnp.maximum(trips.brought + total(loads, trips.trip, trips.room), 0)
    shares = jnp.maximum(-amount, 0)
    each_share = cargo / jnp.maximum(total(shares, trips.trip, cargo), 1e-9)
    return loads - shares * each_share[trips.trip]


@in_32_bits
@jax.jit
def _run_adam(problem: Problem, trips: _Trips, steps: Array) -> Array:
    """Give the best amounts that so many steps of Adam find."""

    def loss(scale: Array) -> tuple[Array, Array]:
        amount = _feasible_amounts(problem, trips, scale)
        return delivery_loss(problem, trips.site, trips.arrival, -amount), amount

    optimiser = optax.adam(lambda step: LEARNING_RATE * (1 - step / steps))

    def descend(_: Array, state: tuple) -> tuple:
        scale, moments, lowest, best = state
        (value, amount), gradient = jax.value_and_grad(loss, has_aux=True)(scale)
        updates, moments = optimiser.update(gradient, moments)
        best = jnp.where(value < lowest, amount, best)
        return optax.apply_updates(scale, updates), moments, jnp.fmin(value, lowest), best

    scale = jnp.zeros_like(trips.amount)
    start = (scale, optimiser.init(scale), jnp.inf, trips.amount)
    return lax.fori_loop(0, steps, descend, start)[3]


def refine(
    instance: Instance, stops: Stops, *, horizon: float | None = None, steps: int = 200
) -> Stops:
    """Improve a plan's amounts by following the gradient of the loss, with optax's Adam.

    Args:
        instance: The operation at the plan's start. It must be in the paper's model.
        stops: Any plan with its arrivals filled in.
        horizon: The moment at which the loss stops counting. By default it is the instance's.
        steps: The number of gradient steps.

    Returns:
        The same stops and arrivals with better amounts, which are not whole numbers. If none are
        found, it is `stops` itself.

    Raises:
        ValueError: The plan has blank arrivals.
        InputError: The instance goes beyond the paper's model.
    """
    require_instance(instance)
    horizon, acting = instance.until(horizon), stops.amount != 0
    if not np.isfinite(stops.arrival).all():
        raise ValueError("the plan has blank arrivals; score(instance, stops).stops has them all")
    problem = jax.device_get(instance.problem(horizon))
    if not (acting.any() and steps > 0):
        return stops
    visits = replace(stops, arrival=np.maximum(stops.arrival - instance.now, 0))[acting]
    trips = _pad_trips(problem, visits, 1 << len(visits).bit_length())
    amount = np.zeros(len(stops))
    amount[acting] = np.asarray(_run_adam(problem, trips, steps))[: len(visits)]
    refined = within_limits(instance, replace(stops, amount=amount))
    return min(stops, refined, key=lambda plan: site_losses(instance, plan, horizon).sum())
