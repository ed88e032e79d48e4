"""Make a problem from a matrix of travel times, also inside `jit` and `vmap`."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpdel.model.errors import InputError
from jaxpdel.model.problem_checks import is_traced, mistake_in, require_valid
from jaxpdel.model.pytrees import AREA, JUNCTION, NO_ROAD, WAREHOUSE, Problem, Tensor

INVALID_KIND = -1  # under which the kernels give every plan an infinite loss


def _floats(name: str, values: Tensor, shape: tuple[int, ...]) -> Array:
    """Cast to float32, and repeat a single number."""
    values = jnp.asarray(values).astype(jnp.float32)
    if values.shape not in (shape, ()):
        raise InputError(f"{name} must be {list(shape)} or one number, but is {list(values.shape)}")
    return jnp.broadcast_to(values, shape)


def problem_from_matrix(times: Tensor, start: Tensor, **arrays: Tensor) -> Problem:
    """Do the work of `Problem.from_matrix`, which explains the arguments.

    Args:
        times: `[N, N]` The travel times.
        start: `[V]` The site of each truck.
        **arrays: Its other keywords.

    Returns:
        The problem.
    """
    times, start = jnp.asarray(times).astype(jnp.float32), jnp.asarray(start)
    if times.ndim != 2 or times.shape[0] != times.shape[1] or not times.size:
        raise InputError(f"times must be [N, N], but is {list(times.shape)}")
    if start.ndim != 1:
        raise InputError(
            f"start must be [V], with a site for each truck, but is {list(start.shape)}"
        )
    sites = len(times)
    shapes = {"capacity": start.shape, "horizon": ()}
    given = {name: _floats(name, arrays[name], shapes.get(name, (sites,))) for name in arrays}
    stock, demand, whole_start = given["stock"], given["demand"], start.astype(jnp.int32)

    apart = ~jnp.eye(sites, dtype=bool)
    bad_time, both = apart & ~(times >= 0), (stock > 0) & (demand > 0)
    no_site = whole_start.astype(start.dtype) != start
    # A pair with one time in both directions is one two-way road, which is learnt as one.
    pair = jnp.arange(sites**2, dtype=jnp.int32).reshape(sites, sites)
    exists = apart & (times < jnp.inf)
    road = jnp.where(exists, jnp.where(times == times.T, jnp.minimum(pair, pair.T), pair), NO_ROAD)
    kind = jnp.select([stock > 0, demand > 0], [WAREHOUSE, AREA], JUNCTION).astype(jnp.int32)
    problem = Problem(
        kind=kind,
        unmet=demand,
        road=road,
        time=jnp.where(exists & ~bad_time, times, 0).ravel(),
        unknown=jnp.zeros(sites**2, bool),
        start=whole_start,
        cargo=jnp.zeros(start.shape, jnp.float32),
        ready=jnp.zeros(start.shape, jnp.float32),
        **given,
    )
    if is_traced(problem):
        invalid = bad_time.any() | both.any() | no_site.any()
        problem = problem._replace(kind=jnp.where(invalid, INVALID_KIND, kind))
    elif mistakes := (
        mistake_in("times", times, bad_time, "at least 0, or infinite for no road")
        + mistake_in("stock", stock, both, "0 at a site with a demand")
        + mistake_in("start", start, np.asarray(no_site), "the number of a site")
    ):
        raise InputError(*mistakes)
    require_valid(problem._replace(unmet=jnp.zeros_like(demand)), name="")
    return problem
