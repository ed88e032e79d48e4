"""Find the nights that a plan has trucks spend on the open road, and put them into words."""

from typing import NamedTuple

import numpy as np

from jaxpdel.model.calendar import SLACK
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import legs_of, timing_of
from jaxpdel.model.words import counted, some

MOST_LINES_FOR_A_LEG = 7


class Night(NamedTuple):
    """A line of a driver's sheet that says where the working day ends between two sites.

    Attributes:
        truck: The truck's number.
        site: The site that it is heading for.
        dusk: The moment at which the working day ends.
        words: Where the truck then is.
        nights: The nights that this line stands for. It is 1, except at the end of a leg that takes
            over a week.
    """

    truck: int
    site: int
    dusk: float
    words: str
    nights: int

    @property
    def since(self) -> float:
        """The `dusk`, under the name that a `Wait` has for its beginning."""
        return self.dusk


def _hours_and_minutes(hours: float) -> str:
    whole, minutes = divmod(max(round(60 * hours), 1), 60)
    return f"{whole} h {minutes:02}" if whole else f"{minutes} min"


def nights_on_the_road(instance: Instance, stops: Stops, horizon: float) -> list[Night]:
    """Find each end of a working day at which a truck is between two sites.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.
        horizon: Nights that begin after this moment do not count.

    Returns:
        The nights, truck by truck and each in order.
    """
    calendar = instance.calendar
    if not calendar.has_nights:
        return []
    legs, shift = legs_of(instance, stops), calendar.shift
    # On the working clock, each whole number of shifts is a night.
    timing = timing_of(instance, stops)
    leaves, arrives = calendar.working(timing.sets_off), calendar.working(timing.at_gate)
    # A truck that begins on a road is there even before it is available.
    first = (
        np.floor(np.where(stops.first, calendar.working(instance.now), leaves) / shift + 2 * SLACK)
        + 1
    )
    last = np.ceil(arrives / shift - 2 * SLACK) - 1
    last = np.minimum(last, np.ceil((horizon - calendar.dusk(0)) / calendar.day) - 1)

    nights, drives = [], (legs.road != NO_ROAD) & (legs.driving > 0)
    for row in np.flatnonzero(drives & (last >= first)).tolist():
        truck, site, count = stops.truck.item(row), stops.site.item(row), last[row] - first[row] + 1
        for number in range(int(min(count, MOST_LINES_FOR_A_LEG))):
            day = first[row] + number
            left = arrives[row] - max(day * shift, leaves[row])
            to_go = _hours_and_minutes(24 * left / calendar.day)
            road, goal = instance.road_name(legs.road[row]), instance.sites.name[site]
            way = "road" if instance.trucks.mode[truck] == "road" else "way"
            words = f"night on the {way} {road}, {to_go} before {goal}"
            more = int(count) - MOST_LINES_FOR_A_LEG if number == MOST_LINES_FOR_A_LEG - 1 else 0
            if more:
                words += f", and {counted(more, 'more night')}"
            nights.append(Night(truck, site, calendar.dusk(day), words, 1 + more))
    return nights


def night_lines(instance: Instance, nights: list[Night]) -> list[str]:
    """Count the nights on the road for a summary.

    Args:
        instance: The names of the trucks.
        nights: What `nights_on_the_road` gave.

    Returns:
        One line with their number and their trucks, or no line if there are none.
    """
    if not nights:
        return []
    trucks = [instance.trucks.name[truck] for truck in dict.fromkeys(n.truck for n in nights)]
    return [f"nights on the road: {sum(n.nights for n in nights):,} ({some(trucks, 5)})"]
