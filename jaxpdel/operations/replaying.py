"""Replay the plan of `plan` or `score` under many scenarios, to tell how sure it is."""

from collections.abc import Iterator

import numpy as np

from jaxpdel.dispatch.caught_out import NightWatch, find_caught_out
from jaxpdel.dispatch.sensitivity import find_suspects, roads_in_doubt
from jaxpdel.dispatch.spread import POINTS, Spread
from jaxpdel.dispatch.spread_shares import spread_shares
from jaxpdel.dispatch.windows import delivery_rows, find_windows, first_deliveries
from jaxpdel.model.arrays import Floats
from jaxpdel.model.doubt import draw_scenarios, is_in_doubt
from jaxpdel.model.instance import Instance
from jaxpdel.operations.options import Options
from jaxpdel.operations.result import Result
from jaxpdel.planners.clock import Clock
from jaxpdel.planners.scenario_replay import replay_under

STREAM = 11  # of the seed: neither Convoy nor a rehearsal meets the same draws
NUMBERS_AT_ONCE, NUMBERS_AT_FIRST = 2**23, 2**20  # scenarios times rows or roads
SECONDS_TO_BEGIN, SECONDS_FOR_A_ROUTE, MOST_OF_A_LIMIT = 0.02, 5e-6, 0.1


def seconds_to_replay(instance: Instance, options: Options) -> float:
    """Tell how much of the time limit in the `options` to keep for the `instance`'s scenarios."""
    if not (options.time_limit and options.scenarios and is_in_doubt(instance)):
        return 0.0
    routes = options.scenarios * len(instance.trucks.name)
    seconds = SECONDS_TO_BEGIN + SECONDS_FOR_A_ROUTE * routes
    return min(seconds, MOST_OF_A_LIMIT * options.time_limit)


def _chunk_sizes(scenarios: int, numbers_in_one: int, clock: Clock) -> Iterator[int]:
    """Begin with a small chunk, whose pace shows how large a next one the time allows."""
    size = NUMBERS_AT_FIRST // numbers_in_one
    while scenarios:
        size, began = min(max(size, 1), scenarios), clock.elapsed
        yield size
        scenarios, more = scenarios - size, clock.left / max(clock.elapsed - began, 1e-9)
        if more < 1:
            return
        size = int(min(size * more, NUMBERS_AT_ONCE // numbers_in_one))


def spread_of(
    result: Result, options: Options, clock: Clock
) -> tuple[Spread | None, Floats | None]:
    """Replay a plan, a chunk of scenarios at a time.

    Args:
        result: The plan, with its instance and horizon.
        options: The number of `scenarios`, and their `seed`.
        clock: The time limit and Ctrl-C. Once it has run out, no chunk follows the first.

    Returns:
        The spread, and the `[R]` share of the variance of the loss that each road causes. The first
        is None without scenarios, and the second whenever they cannot tell.
    """
    instance, stops, horizon = result.instance, result.stops, result.horizon
    if not options.scenarios:
        return None, None
    if not (is_in_doubt(instance) and roads_in_doubt(instance, stops).any()):
        return Spread(
            [result.loss] * len(POINTS), [result.met_share] * len(POINTS), 0, [], []
        ), None

    rows, suspects = delivery_rows(instance, stops), find_suspects(instance, stops, horizon)
    watch = NightWatch(instance, stops, horizon) if instance.calendar.has_nights else None
    random, chunks = np.random.default_rng([options.seed, STREAM]), []
    for size in _chunk_sizes(options.scenarios, max(len(stops), len(instance.roads.time)), clock):
        scenarios = draw_scenarios(instance, size, random)
        loss, met, arrival = map(np.asarray, replay_under(instance, stops, horizon, scenarios))
        arrival = arrival[:, : len(stops)]  # without the padding
        dusks = watch.first_dusks(scenarios, arrival) if watch else np.zeros((len(loss), 0))
        firsts = first_deliveries(stops, rows, arrival)
        chunks.append((loss, met, firsts, dusks, suspects.terms(scenarios)))

    loss, met, firsts, dusks, terms = map(np.concatenate, zip(*chunks, strict=True))
    spread = Spread(
        loss=np.quantile(loss, POINTS).tolist(),
        met=np.quantile(met, POINTS).round(6).tolist(),  # or float32 would fall short of 100%
        scenarios=len(loss),
        first_deliveries=find_windows(instance, stops, horizon, firsts),
        caught_out=find_caught_out(instance, dusks),
    )
    return spread, spread_shares(suspects, terms, loss)
