"""Put the previous plan into the first population, so that a search starts from it."""

import jax
import numpy as np

from jaxpdel.kernels.encoding import encode, unreachable_rows
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution.operators import widen
from jaxpdel.planners.task import Task


def previous_chromosome(task: Task) -> Chromosome | None:
    """Encode what can still be driven of a task's previous plan.

    Args:
        task: The planning call.

    Returns:
        One `[V, L]` chromosome, in which a route ends before any road that has been closed since.
        It is None if there is no previous plan.
    """
    if not task.previous:
        return None
    stops = task.previous
    blocked = unreachable_rows(task.problem, stops)
    return encode(task.problem, stops[stops.before(np.flatnonzero(blocked).tolist())])


def with_first_member(population: Chromosome, member: Chromosome) -> Chromosome:
    """Replace a population's first member, on the host.

    Args:
        population: `[P, V, L]` The population.
        member: `[V, any length]` The new member.

    Returns:
        The population, with its slots doubled as often as the member needs.
    """
    slots = population.sites.shape[-1]
    while slots < member.sites.shape[-1]:
        slots *= 2
    population, member = (widen(each, slots, on_host=True) for each in (population, member))
    return jax.tree.map(lambda rest, one: np.concatenate([one[None], rest[1:]]), population, member)
