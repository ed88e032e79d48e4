"""Find when each area's first delivery comes in the scenarios of a plan."""

import math
from typing import TypedDict

import numpy as np

from jaxpdel.model.arrays import Floats, Ints, by_good
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops

INSIDE = 0.9  # share of the scenarios that a window holds
ROUNDING = 2e-6  # share of a moment by which two equal arrivals may differ, in float32


class Window(TypedDict):
    """When an area gets its first delivery, in nine scenarios out of ten.

    Attributes:
        site: The area's name.
        planned: The moment at which the plan has that delivery.
        earliest: The moment at which the window begins, or None if that is beyond the horizon.
        latest: The moment at which it ends, or None likewise.
        chance_of_nothing: The share of the scenarios in which nothing comes by the horizon.
    """

    site: str
    planned: float
    earliest: float | None
    latest: float | None
    chance_of_nothing: float


def delivery_rows(instance: Instance, stops: Stops) -> Ints:
    """Find the rows of `stops` that unload a good where the `instance` needs it, site by site."""
    needs, later = by_good(instance.sites.unmet) > 0, instance.supplies
    needs[later.site[later.demand > 0], later.good[later.demand > 0]] = True
    rows = np.flatnonzero((stops.amount < 0) & needs[stops.site, stops.good])
    return rows[np.argsort(stops.site[rows], kind="stable")]


def first_deliveries(stops: Stops, rows: Ints, arrival: Floats) -> Floats:
    """Find the first of each site's deliveries.

    Args:
        stops: The plan.
        rows: Its `delivery_rows`.
        arrival: `[..., K]` The arrival of each row of the plan.

    Returns:
        `[..., A]` A moment for each site that has a delivery, in the order of the sites.
    """
    begins = np.flatnonzero(np.diff(stops.site[rows], prepend=-1))
    return np.minimum.reduceat(arrival[..., rows], begins, axis=-1)


def _window(ordered: Floats) -> tuple[float, float]:
    """Leave out a twentieth at each end, and at one end what the other cannot leave out.

    Many scenarios share one moment if a truck waits for a gate to open, or never comes.
    """
    inside = math.ceil(INSIDE * len(ordered))
    begins = np.searchsorted(ordered, ordered[(len(ordered) - inside) // 2] * (1 - ROUNDING))
    ends = np.searchsorted(ordered, ordered[begins + inside - 1] * (1 + ROUNDING), side="right")
    return float(ordered[ends - inside]), float(ordered[ends - 1])


def find_windows(instance: Instance, stops: Stops, horizon: float, firsts: Floats) -> list[Window]:
    """Give a window to each area that the plan serves by the horizon.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: A delivery after this moment counts as none.
        firsts: `[S, A]` The `first_deliveries` of each scenario.

    Returns:
        The windows, in the order of the planned deliveries.
    """
    rows, windows = delivery_rows(instance, stops), []
    sites, planned = np.unique(stops.site[rows]), first_deliveries(stops, rows, stops.arrival)
    for area in np.argsort(planned, kind="stable")[: np.sum(planned <= horizon)]:
        ordered = np.sort(firsts[:, area]).astype(float)
        ordered[ordered > horizon * (1 + ROUNDING)] = np.inf
        earliest, latest = (end if end < np.inf else None for end in _window(ordered))
        windows.append(
            Window(
                site=instance.sites.name[sites[area]],
                planned=float(planned[area]),
                earliest=earliest,
                latest=latest,
                chance_of_nothing=float(np.isinf(ordered).mean()),
            )
        )
    return windows
