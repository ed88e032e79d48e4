"""Plans on the host: for each truck, a list of the visits that load or unload."""

from dataclasses import replace

import numpy as np

from jaxpdel.convoy.tours import Tours
from jaxpdel.kernels.paths import Paths
from jaxpdel.model.pytrees import NOTHING, PADDING, Problem
from jaxpdel.model.stops import Stops

Visits = list[list[tuple[int, float]]]  # site and amount


def timed_visits(problem: Problem, paths: Paths, visits: Visits) -> Stops:
    truck = np.repeat(np.arange(len(visits)), [len(route) for route in visits])
    site, amount = np.array([visit for route in visits for visit in route], float).reshape(-1, 2).T
    stops = Stops(truck, site.astype(int), 0 * amount, amount)
    before = np.where(stops.first, problem.start[truck], np.roll(stops.site, 1))
    driving = stops.running_sum(np.asarray(paths.time[before, stops.site], float))
    return replace(stops, arrival=problem.ready[truck] + driving)


def _as_visits(stops: Stops, trucks: int) -> Visits:
    visits: Visits = [[] for _ in range(trucks)]
    for truck, site, amount in zip(stops.truck, stops.site, stops.amount, strict=True):
        if amount:
            visits[truck].append((int(site), float(amount)))
    return visits


def as_tours(stops: Stops, trucks: int, slots: int) -> Tours:
    """Visits beyond `slots` are left to be planned again."""
    stops = stops[stops.step < slots]

    def table(values: np.ndarray, dtype: type, padding: int = 0) -> np.ndarray:
        cells: np.ndarray = np.full((trucks + 1, slots), padding, dtype)
        cells[stops.truck, stops.step] = values
        return cells

    floats = (
        table(x, np.float32) for x in (np.maximum(-stops.amount, 0), stops.amount, stops.arrival)
    )
    return Tours(table(stops.site, np.int32, PADDING), *floats)


def tidied(problem: Problem, paths: Paths, stops: Stops) -> Visits:
    """The same loss or less, within every limit, and with nothing carried or driven in vain."""
    trucks = len(problem.start)
    visits = _feasible(problem, paths, _as_visits(stops, trucks))
    stops = timed_visits(problem, paths, visits)
    unmet, amount = np.array(problem.unmet, float), stops.amount.copy()
    for row in np.argsort(stops.arrival, kind="stable"):
        if amount[row] < 0:
            needed = unmet[stops.site[row]] * (stops.arrival[row] < problem.horizon)
            amount[row] = -min(-amount[row], needed)
            unmet[stops.site[row]] += amount[row]
    visits = _as_visits(replace(stops, amount=amount), trucks)
    return list(map(_lean, visits, problem.cargo.tolist(), problem.capacity.tolist()))


def _feasible(problem: Problem, paths: Paths, visits: Visits) -> Visits:
    """Without the visits that cannot be reached, and the amounts that cannot be had."""
    stock, result = np.array(problem.stock, float), []
    for truck, route in enumerate(visits):
        here, cargo, kept = int(problem.start[truck]), float(problem.cargo[truck]), []
        for site, amount in route:
            most = min(float(problem.capacity[truck]) - cargo, stock[site])
            amount = max(min(amount, max(most, 0)), -cargo)
            if amount and np.isfinite(paths.time[here, site]):
                stock[site] -= max(amount, 0)
                here, cargo = site, cargo + amount
                kept.append((site, amount))
        result.append(kept)
    return result


def _lean(route: list[tuple[int, float]], cargo: float, capacity: float) -> list[tuple[int, float]]:
    """Cut each load by the least that the truck would hold from then on, and merge repeats."""
    amounts = np.array([amount for _, amount in route])
    lean: list[tuple[int, float]] = []
    for index, (site, _) in enumerate(route):
        if amounts[index] > 0:
            amounts[index] -= np.clip((cargo + amounts.cumsum()[index:]).min(), 0, amounts[index])
        if abs(amounts[index]) > NOTHING * capacity:
            merged = lean.pop()[1] if lean and lean[-1][0] == site else 0
            lean.append((site, merged + float(amounts[index])))
    return lean


def with_every_stop(problem: Problem, paths: Paths, visits: Visits) -> Stops:
    """Write out the sites that each truck passes. Arrivals are left for the caller to time."""
    rows = []
    for truck, route in enumerate(visits):
        here = int(problem.start[truck])
        rows.append([truck, here, 0.0])
        for site, amount in route:
            while here != site:
                here = int(paths.toward[here, site])
                rows.append([truck, here, 0.0])
            rows[-1][2] += amount
    truck, site, amount = np.array(rows).T
    return Stops(truck.astype(int), site.astype(int), 0 * amount, amount)
