"""Find the rows of a plan that cannot be carried out, and say why."""

from collections.abc import Sequence

import numpy as np

from jaxpdel.model.access import why_barred
from jaxpdel.model.instance import Instance
from jaxpdel.model.inventory import Inventory
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops
from jaxpdel.model.timing import off_the_roads

Violation = tuple[int, str]  # a row, and what is wrong with it


def places_of(instance: Instance, stops: Stops) -> list[str]:
    """Say where each row is, for a plan that comes from no file.

    Args:
        instance: The names of the trucks.
        stops: The plan.

    Returns:
        A text such as "truck Van-1, step 2" for each row.
    """
    steps = zip(stops.truck, stops.step, strict=True)
    return [f"truck {instance.trucks.name[truck]}, step {step}" for truck, step in steps]


def route_violations(instance: Instance, stops: Stops) -> list[Violation]:
    """Find the rows that a truck cannot reach from where it is.

    Args:
        instance: The operation at the plan's start.
        stops: The plan.

    Returns:
        Each first stop that is not the truck's own site, and each stop with no open road to it
        that the truck may use.
    """
    name, start = instance.sites.name, instance.trucks.site[stops.truck]
    before = np.roll(stops.site, 1)
    wrong_starts = [
        (int(row), f"the first stop must be {name[start[row]]!r}, where the truck is or is heading")
        for row in np.flatnonzero(stops.first & (stops.site != start))
    ]
    roads = instance.roads
    open_road = roads.joining(before, stops.site)

    def why_not(row: int) -> str:
        ends = f"from {name[before[row]]!r} to {name[stops.site[row]]!r}"
        if open_road[row] == NO_ROAD:
            return f"no open road leads {ends}"
        why = why_barred(instance.trucks, roads, stops.truck[row], open_road[row])
        return f"the vehicle may not use the road {ends}, which {why}"

    unreachable = np.flatnonzero(off_the_roads(instance, stops)).tolist()
    return wrong_starts + [(row, why_not(row)) for row in unreachable]


def goods_violations(instance: Instance, stops: Stops, inventory: Inventory) -> list[Violation]:
    """Find the rows that ask for goods or room that is not there.

    Args:
        instance: The names of the sites and goods.
        stops: The plan.
        inventory: What `move_goods` made of that plan.

    Returns:
        Each such row, with what it asks for and what there is.
    """

    def asked(row: int) -> str:
        verb = "loads" if stops.amount[row] > 0 else "unloads"
        good = f" of {instance.goods.name[stops.good[row]]}" if instance.goods.name else ""
        site = instance.sites.name[stops.site[row]]
        return f"{verb} {abs(stops.amount[row]):g}{good} at {site!r}"

    return [(row, f"{asked(row)}, but {why}") for row, why in inventory.limits.items()]


def as_messages(violations: list[Violation], places: Sequence[str]) -> list[str]:
    """Word violations for the user.

    Args:
        violations: The rows and their causes.
        places: Where each row of the plan comes from, such as its file and line.

    Returns:
        One message for each, in the order of the rows.
    """
    return [f"{places[row]}: {cause}" for row, cause in sorted(violations)]
