"""Spell each driver's orders for the coming day in full, as text for a message."""

import numpy as np

from jaxpdel.dispatch.nights import nights_on_the_road
from jaxpdel.dispatch.orders import Errand, drivers_sheets, sheet_lines, vehicle_titles
from jaxpdel.dispatch.waits import find_waits
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops


def end_of_coming_day(instance: Instance) -> float:
    """Find the moment up to which drivers need their orders now.

    Args:
        instance: The operation now.

    Returns:
        The end of the working day that is under way, or else of the next one. Where work never
        pauses, it is 24 hours from now.
    """
    calendar = instance.calendar
    if not calendar.has_nights:
        return instance.now + calendar.day
    days = np.floor(calendar.working(instance.now) / calendar.shift + 1e-6)
    return float(calendar.dusk(days + 1))


def day_orders(instance: Instance, stops: Stops) -> list[str]:
    """Write the orders up to the end of the coming day, so that a driver needs no other sheet.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        For each truck of the fleet, a text of several lines.
    """
    until, text, names = end_of_coming_day(instance), instance.calendar.text, instance.sites.name
    waits = find_waits(instance, stops, until + instance.calendar.day)
    nights = nights_on_the_road(instance, stops, until + instance.calendar.day)
    sheets = sheet_lines(drivers_sheets(instance, stops, waits), [*waits, *nights])
    texts = []
    for title, sheet in zip(vehicle_titles(instance), sheets, strict=True):
        lines = [f"{title}, orders until {text(until)}"]
        for line in sheet:
            if not isinstance(line, Errand):
                lines += [line.words] if line.since <= until + 1e-9 * until else []
            elif line.arrival <= until:
                way = f" (via {line.via})" if line.via else ""
                lines.append(f"{text(line.arrival)} {names[line.site]}{way}: {line.does}")
        texts.append("\n".join(lines))
    return texts
