"""Drive a plan on given road times, and see where everything stands afterwards."""

from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np

from jaxpdel.kernels.precision import in_32_bits
from jaxpdel.kernels.pure.decoding import Decoded, decode_slots, write_schedule
from jaxpdel.model.instance import Floats, Instance, Ints
from jaxpdel.model.pytrees import NO_ROAD, Chromosome, Problem, Schedule
from jaxpdel.model.stops import Stops
from jaxpdel.online.goods import move_goods
from jaxpdel.search.operators import widen

FEWEST_SLOTS = 80  # so that a widened chromosome seldom compiles the decoder again


class Advanced(NamedTuple):
    instance: Instance  # as it stands at the end; road times are untouched
    done: Stops
    remaining: Stops
    finished_at: Floats  # [R]: when each road was first driven to its end, or infinite


def roads_into(instance: Instance, stops: Stops) -> Ints:
    """The road that leads to each row: for a truck's first, the one that it is on, if any."""
    between = instance.roads.between(len(instance.sites.name))
    road = between[np.roll(stops.site, 1), stops.site]
    return np.where(stops.first, instance.trucks.road[stops.truck], road)


def leg_times(instance: Instance, stops: Stops, times: Floats) -> Floats:
    """How long each row takes to reach, from the one before or from the instance's moment."""
    road = roads_into(instance, stops)
    driving = np.where(road == NO_ROAD, 0, times[road])
    return np.where(stops.first, instance.trucks.ready(times)[stops.truck], driving)


def timed(instance: Instance, stops: Stops, times: Floats) -> Stops:
    """The stops on the absolute clock, driven without a pause, with no amount beyond its limit."""
    driving = stops.running_sum(leg_times(instance, stops, times))
    stops = replace(stops, arrival=instance.now + driving)
    return replace(stops, amount=move_goods(instance, stops).amount)


@jax.jit
@in_32_bits
def _decoded(problem: Problem, chromosome: Chromosome) -> Decoded:
    return decode_slots(problem, chromosome)


_written = jax.jit(in_32_bits(write_schedule))


def _schedule(believed: Problem, real: Problem, chromosome: Chromosome) -> Schedule:
    """Decoding fixes where to load and unload; amounts follow the real order of arrival."""
    chromosome = Chromosome(*(np.asarray(genes, np.int32) for genes in chromosome))
    sites, actions = widen(chromosome, max(chromosome.sites.shape[1], FEWEST_SLOTS), on_host=True)
    planned = _decoded(believed, Chromosome(sites, actions))
    if not planned.routes.valid:
        raise ValueError("the algorithm returned a chromosome that leaves the roads")
    actions = actions * ((np.asarray(planned.loaded) > 0) | (np.asarray(planned.unloaded) > 0))
    return _written(_decoded(real, Chromosome(sites, actions))._replace(due=planned.due))


def drive(instance: Instance, plan: Chromosome | Stops, times: Floats) -> Stops:
    """All of a plan that was made for `instance`, as it would go on `times`."""
    if isinstance(plan, Chromosome):
        real = replace(instance, roads=replace(instance.roads, time=times))
        plan = Stops.of(_schedule(instance.problem(instance.now), real.problem(instance.now), plan))
    return timed(instance, plan, times)


def standing_still(instance: Instance) -> Chromosome:
    site = instance.trucks.site[:, None]
    return Chromosome(site, 0 * site)


def advance_to(instance: Instance, stops: Stops, until: float) -> Advanced:
    """Carry out the timed stops up to `until`. A truck caught on a road is travelling."""
    reached = stops.arrival <= until
    done, road = stops[reached], roads_into(instance, stops)
    goods, trucks = move_goods(instance, done), instance.trucks
    site, on_road = trucks.site.copy(), trucks.road.copy()
    elapsed = np.where(on_road == NO_ROAD, 0, trucks.elapsed + until - instance.now)

    last = np.flatnonzero(reached & (np.roll(stops.first, -1) | ~np.roll(reached, -1)))
    truck = stops.truck[last]
    site[truck], on_road[truck], elapsed[truck] = stops.site[last], NO_ROAD, 0
    left = last[~np.roll(stops.first, -1)[last] & (stops.arrival[last] < until)]
    truck = stops.truck[left]
    site[truck], on_road[truck] = stops.site[left + 1], road[left + 1]
    elapsed[truck] = until - stops.arrival[left]

    finished_at = np.full(len(instance.roads.time), np.inf)
    driven = reached & (road != NO_ROAD)
    np.minimum.at(finished_at, road[driven], stops.arrival[driven])
    after = replace(
        instance,
        sites=replace(instance.sites, stock=goods.stock, received=goods.received),
        trucks=replace(trucks, site=site, cargo=goods.cargo, road=on_road, elapsed=elapsed),
        now=until,
    )
    return Advanced(after, done, stops[~reached], finished_at)
