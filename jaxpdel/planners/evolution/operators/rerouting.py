"""Join the parts of routes by shortest paths."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.device_paths import site_along_path
from jaxpdel.kernels.modes import in_any_mode
from jaxpdel.kernels.paths import Paths
from jaxpdel.kernels.pure.scans import last_marked, positions, previous
from jaxpdel.model.pytrees import (
    AREA,
    LOAD,
    PADDING,
    PASS,
    UNREACHABLE,
    WAREHOUSE,
    Chromosome,
    Problem,
)
from jaxpdel.planners.evolution.operators.routes import (
    gene_at,
    keep_slots,
    look_up,
    route_lengths,
    select_routes,
)


def splice(
    paths: Paths, head: Chromosome, end: Array, tail: Chromosome, begin: Array
) -> tuple[Chromosome, Array, Array]:
    """Join `head` before slot `end` to `tail` from slot `begin` by a shortest path, row by row.

    Returns:
        The new routes, and for each of them whether there is such a path and whether it fits.
    """
    left, goal = gene_at(head.sites, end - 1), gene_at(tail.sites, begin)
    rest = route_lengths(tail)[:, None] - begin
    hops = jnp.where(rest > 0, look_up(paths.hops, left, goal), 0).astype(jnp.int32)
    slot, resumes = positions(head.sites), end + jnp.maximum(hops - 1, 0)
    source = slot - resumes + begin
    passes = Chromosome(site_along_path(paths.leaps, left, goal, slot - end + 1), PASS)
    new = jax.tree.map(
        lambda a, between, b: jnp.where(
            slot < end, a, jnp.where(slot < resumes, between, gene_at(b, source))
        ),
        head,
        passes,
        tail,
    )
    fits = (resumes + rest <= slot.shape[1])[:, 0]
    return keep_slots(slot < resumes + rest, new), hops[:, 0] != UNREACHABLE, fits


@in_any_mode
def reconnect(
    paths: Paths, waypoints: Chromosome, keep: Array, direct: Array, old: Chromosome
) -> tuple[Chromosome, Array]:
    """Build routes through chosen waypoints, joined by the passes of shortest paths.

    This is a building block for operators of your own. It walks slot by slot, so the paper's
    operators use quicker forms of it.

    Args:
        paths: The result of `shortest_paths(problem)`.
        waypoints: `[rows, W]` Sites and actions. Slot 0 begins each route and is always kept.
        keep: bool `[rows, W]` Which waypoints the routes visit.
        direct: bool `[rows, W]` Which of them are reached from the one before by their own road,
            whether or not it is the shortest path.
        old: `[rows, L]` The routes to give where a new one has no such path or does not fit.

    Returns:
        The `[rows, L]` routes, and `fits`.
    """
    waypoints, direct = jax.tree.map(jnp.asarray, (waypoints, direct))
    (rows, end), slots = keep.shape, old.sites.shape[1]
    row = jnp.arange(rows)
    kept = jnp.where(keep & (waypoints.sites != PADDING), positions(keep), end)
    next_kept = lax.cummin(jnp.roll(kept, -1, axis=1).at[:, -1].set(end), axis=1, reverse=True)

    def fill_slot(state: tuple, _: None) -> tuple[tuple, Chromosome]:
        site, goal, lost = state
        target, going = waypoints.sites[row, goal], goal < end
        site = jnp.where(direct[row, goal], target, jnp.asarray(paths.toward)[site, target])
        lost |= going & (site == UNREACHABLE)
        there = going & (site == target)
        action = jnp.where(there, waypoints.actions[row, goal], PASS)
        goal = jnp.where(lost, end, jnp.where(there, next_kept[row, goal], goal))
        return (site, goal, lost), Chromosome(jnp.where(going, site, PADDING), action)

    first = waypoints.sites[:, 0]
    start = (first, jnp.zeros_like(first), jnp.zeros_like(first, bool))
    (_, goal, lost), by_slot = lax.scan(fill_slot, start, length=slots)
    new = jax.tree.map(jnp.transpose, by_slot)
    return select_routes(lost | (goal < end), old, new), jnp.all(goal == end)


@in_any_mode
def simplify(problem: Problem, paths: Paths, routes: Chromosome) -> tuple[Chromosome, Array]:
    """Keep only the loads and unloads of each route, joined by shortest paths (local search 1).

    Args:
        problem: The problem that tells where loading and unloading are legal.
        paths: The result of `shortest_paths(problem)`.
        routes: Any number of routes, of shape `[rows, L]`. They need not be a whole chromosome.

    Returns:
        The simplified routes, and `fits`.
    """
    kind = look_up(problem.kind, routes.sites)
    acts = jnp.where(
        routes.actions >= LOAD, kind == WAREHOUSE, (routes.actions < 0) & (kind == AREA)
    )
    kept = (acts & (routes.sites != PADDING)) | (positions(acts) == 0)
    before = gene_at(routes.sites, previous(last_marked(kept), 0))
    hops = jnp.where(kept, look_up(paths.hops, before, routes.sites), 0).astype(jnp.int32)
    takes = jnp.where(kept, jnp.maximum(hops, 1), 0)
    ends, slot = jnp.cumsum(takes, axis=1), positions(acts)
    # For each new slot, the kept slot of the old route that the truck is heading for.
    heading = jnp.sum(ends[:, None] <= slot[..., None], axis=2, dtype=jnp.int32)
    to_go = gene_at(ends, heading) - 1 - slot
    origin, goal = gene_at(before, heading), gene_at(routes.sites, heading)
    sites = site_along_path(paths.leaps, origin, goal, gene_at(hops, heading) - to_go)
    new = Chromosome(sites, jnp.where(to_go == 0, gene_at(routes.actions, heading), PASS))
    fits = ends[:, -1] <= slot.shape[1]
    joined = jnp.all(hops != UNREACHABLE, axis=1)
    return select_routes(joined & fits, keep_slots(slot < ends[:, -1:], new), routes), fits.all()
