"""Run the stages over a whole population, a chunk of lanes at a time, as one kernel."""

import itertools
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpdel.kernels.cpu.discovery import first_driven
from jaxpdel.kernels.cpu.loading import Loads, empty_held, serve_loads
from jaxpdel.kernels.cpu.loops import as_one_kernel, loop
from jaxpdel.kernels.cpu.loss import delivery_loss
from jaxpdel.kernels.cpu.queue import Queue
from jaxpdel.kernels.cpu.routes import Slots, leg_table, read_routes
from jaxpdel.kernels.cpu.scenarios import Scratch, scenario_loss
from jaxpdel.kernels.cpu.unloading import Unloads, split_cargo
from jaxpdel.kernels.outcome import Outcome
from jaxpdel.model.pytrees import Chromosome, Problem

LANES = 64  # with many fewer, LLVM unrolls each row into scalar code
VECTOR = 16


class _Workspace(NamedTuple):
    """Allocated once and handed from chunk to chunk: clearing it would cost more than using it."""

    slots: Slots
    queue: Queue
    loads: Loads
    held: Array
    scratch: Scratch | None


def _even_size(count: int, multiple: int) -> int:
    """The least `multiple` that covers `count` in as few parts as LANES does."""
    parts = -(-count // LANES)
    return -(-count // (parts * multiple)) * multiple


def _kernel(
    problem: Problem, legs: Array, population: Chromosome, times: Array | None, *, discovery: bool
) -> Outcome:
    count, trucks, width = population.sites.shape
    rows, lanes = trucks * width, min(_even_size(count, VECTOR // 2), count)

    def assess_chunk(
        number: Array, state: tuple[_Workspace, Outcome]
    ) -> tuple[_Workspace, Outcome]:
        work, outcome = state
        first = number * lanes  # XLA moves a last chunk back until it fits
        chunk = jax.tree.map(lambda x: lax.dynamic_slice_in_dim(x, first, lanes), population)
        routes = read_routes(problem, legs, chunk, work.slots)
        queue, loads, held = serve_loads(problem, routes, work.queue, work.loads, work.held)
        spent = Unloads(loads.offer, loads.capacity, loads.source)
        unloads, chain = split_cargo(problem, routes, held, spent, timed=times is None)
        loads = Loads(loads.site, unloads.due, unloads.link, unloads.amount)
        scratch = work.scratch
        if times is None or scratch is None:
            loss, queue = delivery_loss(problem, routes.slots, unloads, chain, queue)
        else:
            loss, queue, scratch = scenario_loss(
                problem, times, routes, unloads, chain, queue, scratch
            )
        driven = first_driven(problem, routes) if discovery else None
        new = Outcome(loss, routes.missions, routes.valid, driven)
        outcome = jax.tree.map(
            lambda a, b: lax.dynamic_update_slice_in_dim(a, b, first, 0), outcome, new
        )
        return _Workspace(routes.slots, queue, loads, held, scratch), outcome

    fillers = itertools.count()  # XLA would fill one array and copy it to its equals

    def blank(*dtypes: type) -> list[Array]:
        return [jnp.full((rows, lanes), next(fillers), dtype) for dtype in dtypes]

    work = _Workspace(
        slots=Slots(*blank(jnp.int32, jnp.float32, jnp.float32, jnp.int32)),
        queue=Queue(*blank(jnp.int32, jnp.float32, jnp.int32)),
        loads=Loads(*blank(jnp.int32, jnp.float32, jnp.int32, jnp.float32)),
        held=empty_held(problem, rows, lanes),
        scratch=None if times is None else Scratch.empty(rows, lanes, times.shape[2]),
    )
    empty = Outcome(
        loss=jnp.zeros(count if times is None else (count, times[:, 0].size), jnp.float32),
        missions=jnp.zeros(count, jnp.int32),
        valid=jnp.zeros(count, bool),
        first_driven=jnp.zeros((count, len(problem.time)), jnp.float32) if discovery else None,
    )
    return loop(0, -(-count // lanes), assess_chunk, (work, empty))[1]


def assess(
    problem: Problem, population: Chromosome, times: Array | None, *, discovery: bool
) -> Outcome:
    """Assess a [P, V, L] population, under [S, R] `times` if there are any."""
    kernel = as_one_kernel(partial(_kernel, discovery=discovery))
    if times is None:
        return kernel(problem, leg_table(problem), population, None)
    size = _even_size(len(times), VECTOR)
    padded = jnp.pad(
        jnp.pad(times, ((0, -len(times) % size), (0, 0)), mode="edge"), ((0, 0), (0, 1))
    )
    blocks = padded.reshape(-1, size, padded.shape[1]).swapaxes(1, 2)
    outcome = kernel(problem, leg_table(problem), population, blocks)
    return outcome._replace(loss=outcome.loss[:, : len(times)])
