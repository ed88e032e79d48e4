"""The rules of the environment: `reset` hides the road times, and `step` plays one truck's turn."""

from dataclasses import astuple
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from jaxpdel.env.first_estimates import draw_estimates
from jaxpdel.env.state import Action, EpisodeState, Observation, Turn
from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.operands import check_problem, in_range, require_shape
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.pure.areas import AreaLoss
from jaxpdel.model.checks import Checks
from jaxpdel.model.errors import InputError
from jaxpdel.model.estimates import SCENARIOS, Estimates
from jaxpdel.model.problem_checks import is_traced, mistake_in, require_valid
from jaxpdel.model.pytrees import AREA, NO_ROAD, WAREHOUSE, Problem, Tensor

NO_TRUCK = -1
NEVER = 1e38  # a moment that stands for infinity, since RL libraries check states for finiteness


def _loss_between(problem: Problem, unmet: Array, since: Array, until: Array) -> Array:
    areas = AreaLoss.of(problem)
    return jnp.sum(areas.rate(unmet) * (areas.weighted_time(until) - areas.weighted_time(since)))


def _with_entry(values: Array, index: Array, value: Array | bool) -> Array:
    """Replace one entry. Under `vmap` this is much quicker than a scatter."""
    return jnp.where(jnp.arange(len(values)) == index, value, values)


def _next_turn(state: EpisodeState) -> EpisodeState:
    """Move on to the earliest arrival, and of equal ones to the first truck's."""
    earliest, horizon = state.arrival.min(), state.problem.horizon
    # Who would come next after the horizon would give a hidden time away.
    truck = jnp.where(earliest < horizon, jnp.argmin(state.arrival), state.truck)
    return state._replace(now=jnp.minimum(earliest, horizon), truck=truck)


def _observe(state: EpisodeState) -> Observation:
    problem, now = state.problem, state.now
    unknown = state.known_from > now
    time, horizon = jnp.where(unknown, state.estimate, problem.time), problem.horizon - now
    expected = jnp.where(state.road == NO_ROAD, problem.ready, state.departure + time[state.road])
    ready = jnp.where(state.arrival <= now, 0, jnp.maximum(expected - now, 0))
    believed = problem._replace(
        stock=state.stock,
        unmet=state.unmet,
        urgent_from=jnp.maximum(problem.urgent_from - now, 0),
        time=time,
        unknown=unknown,
        start=state.site,
        cargo=state.cargo,
        ready=jnp.where(state.departure == NEVER, horizon, ready),
        horizon=horizon,
    )
    here = state.site[state.truck]
    mask = _with_entry(problem.road[here] != NO_ROAD, here, True)
    return Observation(now, state.truck, mask, believed)


@partial(jax.jit, static_argnums=(3, 4))
@in_32_bits
def _reset(
    key: Array, problem: Problem, given: Array | None, scenario: str, constants: tuple[float, ...]
) -> tuple[EpisodeState, Observation]:
    roads, sites = len(problem.time), len(problem.kind)
    if not roads:  # a look-up needs something to read
        problem, given, roads = problem._replace(time=jnp.zeros(1)), None, 1
        scenario = "perfect"
    listed = jnp.where(problem.road == NO_ROAD, roads, problem.road)
    exists = jnp.zeros(roads, bool).at[listed].set(True, mode="drop")
    estimate = given
    if estimate is None:
        estimate = draw_estimates(key, problem.time, scenario, Estimates(*constants))
    valid = in_range(problem) & jnp.all((problem.start >= 0) & (problem.start < sites))
    valid &= jnp.all((problem.road >= NO_ROAD) & (problem.road < roads))
    valid &= jnp.all(~exists | ((problem.time >= 0) & (estimate >= 0)))
    parked = problem.capacity == 0  # as the trucks that `stack` pads with
    zero = jnp.float32(0)
    state = EpisodeState(
        problem=problem._replace(time=jnp.where(exists, problem.time, 0), unknown=exists),
        estimate=jnp.where(exists, estimate, 0),
        known_from=jnp.where(exists & (scenario != "perfect"), NEVER, zero),
        stock=problem.stock,
        unmet=problem.unmet,
        cargo=problem.cargo,
        site=problem.start,
        road=jnp.full_like(problem.start, NO_ROAD),
        departure=jnp.where(parked, NEVER, zero),
        arrival=jnp.where(parked, NEVER, problem.ready),
        now=zero,
        truck=jnp.int32(0),
        owed=zero,
        done=jnp.array(False),
        last_turn=Turn(jnp.int32(NO_TRUCK), jnp.int32(0), zero, zero),
    )
    state = _next_turn(state)
    owed = _loss_between(problem, problem.unmet, zero, state.now)
    state = state._replace(owed=jnp.where(valid, owed, jnp.inf))
    return state, _observe(state)


@in_any_mode
def reset(
    key: Array,
    problem: Problem,
    scenario: str = "accurate",
    *,
    estimates: Estimates | None = None,
    estimate: Tensor | None = None,
) -> tuple[EpisodeState, Observation]:
    """Begin an episode, with the road times hidden behind first estimates.

    Args:
        key: The JAX random key of the first estimates.
        problem: The problem, whose `time` holds the real times. All of them are hidden, whatever
            its `unknown` says. A truck with no capacity is parked from the start.
        scenario: How the first estimates are made, as in `simulate`: "accurate", "conservative",
            "optimistic", "constant", "random", "file" or "perfect". It is static under `jit`.
        estimates: The constants of those scenarios, which are static too.
        estimate: `[R]` Your own first estimates, which the scenario "file" needs.

    Returns:
        The state, and the observation of the first turn.

    Raises:
        InputError: The scenario is unknown, or the problem has a wrong shape or value. Inside
            `jit`, a wrong value ends the episode at its first step, with a reward of minus
            infinity.
    """
    if scenario not in SCENARIOS:
        raise InputError(f"scenario must be one of {', '.join(SCENARIOS)}, not {scenario!r}")
    if (scenario == "file") != (estimate is not None):
        raise InputError("scenario='file' and the keyword estimate, with [R] times, go together")
    estimates = estimates or Estimates()
    with Checks(estimates, "estimates.") as checks:
        estimates.check(checks)
    require_valid(problem)
    problem = check_problem(problem)
    if estimate is not None:
        estimate = jnp.asarray(estimate).astype(jnp.float32)
        require_shape(estimate, problem.time.shape, "estimate")
        wrong = ~(estimate >= 0)
        if not is_traced(wrong) and wrong.any():
            raise InputError(*mistake_in("estimate", estimate, wrong, "at least 0"))
    return _reset(key, problem, estimate, scenario, astuple(estimates))


def _move_goods(state: EpisodeState, share: Array) -> tuple[EpisodeState, Array]:
    """Load or unload, and give the amount too."""
    problem, truck = state.problem, state.truck
    here, cargo = state.site[truck], state.cargo[truck]
    stock, unmet, kind = state.stock[here], state.unmet[here], problem.kind[here]
    room = jnp.maximum(problem.capacity[truck] - cargo, 0)
    load = jnp.where(kind == WAREHOUSE, share * jnp.minimum(room, stock), 0)
    unload = jnp.where(kind == AREA, share * jnp.minimum(cargo, unmet), 0)
    moved = state._replace(
        stock=_with_entry(state.stock, here, stock - load),
        unmet=_with_entry(state.unmet, here, unmet - unload),
        cargo=_with_entry(state.cargo, truck, cargo + load - unload),
    )
    return moved, load - unload


def _set_off(state: EpisodeState, goal: Array) -> EpisodeState:
    problem, truck, here = state.problem, state.truck, state.site[state.truck]
    elsewhere = (goal >= 0) & (goal < len(problem.kind)) & (goal != here)
    road = jnp.where(elsewhere, problem.road[here, goal], NO_ROAD)
    drives = road != NO_ROAD
    arrival = jnp.where(drives, state.now + problem.time[road], NEVER)
    return state._replace(
        known_from=_with_entry(
            state.known_from, road, jnp.minimum(state.known_from[road], arrival)
        ),
        site=_with_entry(state.site, truck, jnp.where(drives, goal, here)),
        road=_with_entry(state.road, truck, road),
        departure=_with_entry(state.departure, truck, jnp.where(drives, state.now, NEVER)),
        arrival=_with_entry(state.arrival, truck, arrival),
    )


@jax.jit
@in_32_bits
def _step(
    state: EpisodeState, goal: Array, share: Array
) -> tuple[EpisodeState, Observation, Array, Array]:
    horizon = state.problem.horizon
    fails = ~state.done & (jnp.isnan(share) | ~(state.owed < jnp.inf))
    acts = ~state.done & ~fails & (state.now < horizon)
    moved, amount = _move_goods(state, share.clip(0, 1))
    played = _next_turn(_set_off(moved, goal))
    turn = Turn(state.truck, state.site[state.truck], state.now, amount)
    unchanged = state._replace(last_turn=state.last_turn._replace(truck=NO_TRUCK))

    def choose(new: Array, old: Array) -> Array:
        return old if new is old else jnp.where(acts, new, old)  # the problem is never copied

    after = jax.tree.map(choose, played._replace(last_turn=turn), unchanged)

    loss = state.owed + _loss_between(state.problem, after.unmet, state.now, after.now)
    reward = jnp.where(state.done, 0, jnp.where(fails, -jnp.inf, -loss))
    done = state.done | fails | (after.now >= horizon)
    after = after._replace(owed=jnp.float32(0), done=done)
    return after, _observe(after), reward, done


@in_any_mode
def step(state: EpisodeState, action: Action) -> tuple[EpisodeState, Observation, Array, Array]:
    """Play the turn of the truck that has just reached a site, and move on to the next turn.

    The truck moves its share of goods and sets off. A road's real time becomes known when a truck
    reaches its end. The episode is done at the horizon, or when all trucks are parked. The rest of
    the loss is then paid, so an episode's rewards add up to minus its loss. Later steps change
    nothing and give a reward of 0.

    Args:
        state: The state that `reset` or the last `step` gave.
        action: What that truck does. A share of NaN ends the episode with a reward of minus
            infinity.

    Returns:
        The new state, the observation of the next turn, the reward and whether the episode is
        done. The reward is minus the loss from this turn to the next.

    Raises:
        ValueError: The site or the share is not one number. Use `vmap` for a batch.
    """
    site, share = jnp.asarray(action.site), jnp.asarray(action.share).astype(jnp.float32)
    require_shape(site, (), "action.site")
    require_shape(share, (), "action.share")
    return _step(state, site.astype(jnp.int32), share)
