"""Turn a chromosome into stops, when it was planned on believed times and is driven on others."""

import numpy as np

from jaxpdel.kernels.scoring import decode
from jaxpdel.model.arrays import Floats
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import Chromosome
from jaxpdel.model.stops import Stops
from jaxpdel.planners.evolution.operators import widen

FEWEST_SLOTS = 80  # so that a widened chromosome seldom compiles the decoder again


def stops_of_chromosome(instance: Instance, chromosome: Chromosome, times: Floats) -> Stops:
    """Decode a chromosome on believed times, and let its amounts follow the real order of arrival.

    Args:
        instance: The operation that the chromosome was made for.
        chromosome: Its `[V, L]` sites and actions.
        times: `[R]` The time that each road really takes.

    Returns:
        The stops with their amounts. Their arrivals are left for `drive` to fill in.

    Raises:
        ValueError: The chromosome leaves the roads.
    """
    chromosome = Chromosome(*(np.asarray(genes, np.int32) for genes in chromosome))
    chromosome = widen(chromosome, max(chromosome.sites.shape[1], FEWEST_SLOTS), on_host=True)
    believed = instance.problem(instance.now)
    planned = decode(believed, chromosome)
    if np.isinf(planned.arrival).any():
        raise ValueError("the algorithm returned a chromosome that leaves the roads")
    real = believed._replace(time=times.astype("f"), ready=instance.trucks.ready(times).astype("f"))
    acts = Chromosome(np.asarray(planned.sites), np.sign(planned.amount).astype(np.int32))
    stops = Stops.of(planned)
    loaded = np.maximum(Stops.of(decode(real, acts)).amount, 0)

    # Each cycle splits what it really holds as it planned to.
    cycle = np.cumsum(stops.first | (stops.amount > 0)) - 1
    shares = np.maximum(-stops.amount, 0)
    total = np.bincount(cycle, shares)
    empties_before = np.append(False, total[:-1] > 0)[cycle] & (stops.amount > 0)
    # A cycle without unloads carries its cargo on, into one trip with the next.
    trip = np.cumsum(stops.first | empties_before) - 1
    held = np.bincount(trip, loaded + stops.first * instance.trucks.cargo.ravel()[stops.truck])
    amount = loaded - held[trip] * shares / np.where(total > 0, total, 1)[cycle]
    return Stops(stops.truck, stops.site, stops.arrival, amount)
