"""Find and follow shortest paths on the device, inside `jit` and `vmap`."""

import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.operands import check_problem
from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.pure.scans import take
from jaxpdel.model.pytrees import NO_ROAD, UNREACHABLE, Problem, Tensor


@in_32_bits
def floyd_warshall(problem: Problem) -> tuple[Array, Array]:
    """Find the shortest paths between all sites by the Floyd-Warshall algorithm, in N steps.

    Args:
        problem: The problem whose believed road times are the lengths. A road whose time is
            negative or NaN is left out.

    Returns:
        The `time` and `toward` of `Paths`.
    """
    problem = check_problem(problem)
    site = jnp.arange(len(problem.kind))
    direct = take(jnp.append(problem.time, 0.0), problem.road)
    direct = jnp.where((problem.road != NO_ROAD) & (direct >= 0), direct, jnp.inf)
    direct = jnp.where(site[:, None] == site[None, :], 0, direct)

    def go_via(via: Array, tables: tuple[Array, Array]) -> tuple[Array, Array]:
        time, toward = tables
        detour = time[:, via][:, None] + time[via][None, :]
        shorter = detour < time
        return jnp.where(shorter, detour, time), jnp.where(shorter, toward[:, via][:, None], toward)

    toward = jnp.where(direct < jnp.inf, site[None, :], UNREACHABLE)
    return lax.fori_loop(0, len(site), go_via, (direct, toward))


def site_along_path(leaps: Tensor, start: Array, goal: Array, hops: Array) -> Array:
    """Follow shortest paths by binary lifting, with one gather for each digit of `hops`.

    Args:
        leaps: The jump tables of `Paths`.
        start: The sites where the paths begin.
        goal: The sites where they end.
        hops: How many roads to go along each.

    Returns:
        The site that is reached, which is the goal if the path is shorter.
    """
    digits, base, sites = leaps.shape[0], leaps.shape[1] + 1, leaps.shape[2]
    for place in range(digits):
        digit = (hops >> place * (base.bit_length() - 1)) & (base - 1)
        jumped = take(leaps[place], ((digit - 1) * sites + start) * sites + goal)
        start = jnp.where(digit > 0, jumped.astype(jnp.int32), start)
    return start
