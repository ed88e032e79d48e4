"""Spell each driver's orders for the coming day in full, as text for a message."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxpdel.dispatch.clock_times import Stopwatch, date_and_time, with_clock
from jaxpdel.dispatch.nights import Night, nights_on_the_road
from jaxpdel.dispatch.orders import (
    Order,
    cargo_words,
    orders_by_truck,
    vehicle_titles,
    way_back,
    way_of,
)
from jaxpdel.dispatch.waits import SHORTEST_WAIT, Wait, find_stays, standstills
from jaxpdel.model.instance import Instance
from jaxpdel.model.labels import contacts_in, with_titles
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops

EVENING = 1 / 12  # the last share of a working day, in which the next day's orders are due too


def end_of_coming_day(instance: Instance) -> float:
    """Find the moment up to which drivers need their orders now.

    Args:
        instance: The operation now.

    Returns:
        The end of the working day that is under way. In its last twelfth and at night, it is the
        end of the next one. Where work never pauses, it is 24 hours from now, and times that have
        no unit count as hours.
    """
    calendar = instance.calendar
    if not calendar.has_nights:
        return instance.now + calendar.day
    days = np.floor(calendar.working(instance.now) / calendar.shift + EVENING - 1e-6)
    return float(calendar.dusk(days + 1))


class DriversDay(NamedTuple):
    """One truck's orders, and how far the coming day reaches into them.

    Attributes:
        orders: All its stops, including those of later days.
        leaves: For each stop, the moment at which the truck sets off for it.
        begun: How many stops it sets off for by the end of the day. The first always counts.
        reached: How many it reaches by then.
        pauses: Its waits and nights that begin by then.
    """

    orders: list[Order]
    leaves: list[float]
    begun: int
    reached: int
    pauses: list[Wait | Night]


def drivers_days(instance: Instance, stops: Stops) -> list[DriversDay]:
    """Divide a plan among the drivers, and find what of it falls into the coming day.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        The day of each truck of the fleet.
    """
    until, day = end_of_coming_day(instance), instance.calendar.day
    just_after = until + 1e-7 * day
    waits = find_stays(instance, stops, until + day / 2)
    pauses: list[list[Wait | Night]] = [[] for _ in instance.trucks.name]
    every_pause: list[Wait | Night] = [
        *waits,
        *nights_on_the_road(instance, stops, until + day / 2),
    ]
    for pause in every_pause:
        if pause.since <= just_after:
            pauses[pause.truck].append(pause)
    leaves, arrives, days = standstills(instance, stops).leaves, stops.arrives, []
    each_truck = orders_by_truck(instance, stops, waits), stops.rows_of(len(pauses)), pauses
    for orders, rows, own_pauses in zip(*each_truck, strict=True):
        own = leaves[rows][arrives[rows]].tolist()
        reached = sum(order.arrival <= just_after for order in orders)
        begun = max(sum(moment < until for moment in own), reached, len(orders[:1]))
        days.append(DriversDay(orders, own, begun, reached, own_pauses))
    return days


def _errands(instance: Instance, truck: int, day: DriversDay) -> Iterator[tuple[float, str]]:
    """Word the stops and the way between them, each with its moment."""
    orders, names, trucks = day.orders, instance.sites.name, instance.trucks
    if not orders:
        return
    has_to_get_there = trucks.road[truck] != NO_ROAD or way_back(instance, truck)
    waits_at = {pause.row for pause in day.pauses if isinstance(pause, Wait)}
    ends = [
        number
        for number, order in enumerate(orders)
        if order.does or order is orders[-1] or (order.stay and order.stay.row in waits_at)
    ]
    if not has_to_get_there and not orders[0].does:
        ends = [number for number in ends if number]
    begin, known = int(not has_to_get_there), set[int]()
    for end in ends:
        order, via = orders[end], way_of(instance, orders[min(begin, end) : end + 1])
        goal = names[order.site] + (f" via {via}" if via else "")
        if begin >= day.begun and end:
            return
        if end >= day.reached:
            expected = instance.calendar.text(order.arrival)
            if end or has_to_get_there:
                yield day.leaves[begin], f"head for {goal} (arrival {expected})"
            return
        if begin == 1 and not (has_to_get_there or orders[0].does):
            yield day.leaves[1], f"leave {names[orders[0].site]}"
        words = f"{goal}: {order.does or 'stop'}"
        contacts = contacts_in(instance.labels.sites.get(names[order.site], {}))
        if order.does and contacts and order.site not in known:
            words += f" ({with_titles(contacts)})"
            known.add(order.site)
        yield order.arrival, words
        begin = end + 1


def _timed_lines(instance: Instance, truck: int, day: DriversDay) -> list[tuple[float, str]]:
    calendar, retires = instance.calendar, instance.trucks.available_until[truck]
    dawn = float(calendar.at_work(instance.now + SHORTEST_WAIT * calendar.day))
    lines = [
        (dawn if moment <= instance.now < dawn - 2 * SHORTEST_WAIT * calendar.day else moment, text)
        for moment, text in _errands(instance, truck, day)
    ]
    if not lines:
        return []
    for pause in day.pauses:
        # A wait that is under way needs no line, since the next one says when to begin.
        is_news = pause.since > instance.now or (isinstance(pause, Wait) and pause.waits_for)
        if is_news and pause.since < retires:
            lines.append((pause.since, pause.words))
    return sorted(lines, key=lambda line: line[0])


def _whereabouts(instance: Instance, truck: int) -> str:
    trucks, site = instance.trucks, instance.sites.name[instance.trucks.site[truck]]
    if turn := way_back(instance, truck):
        return f"Turn back to {site} now, since {turn.cause}."
    if trucks.road[truck] == NO_ROAD:
        return f"You are at {site}."
    origin = instance.sites.name[trucks.origin(instance.roads)[truck]]
    return f"You are on the way from {origin} to {site}."


def _ending(instance: Instance, truck: int, day: DriversDay, *, has_lines: bool) -> list[str]:
    """Say what holds once the lines are done."""
    text, until = instance.calendar.text, end_of_coming_day(instance)
    if (retires := instance.trucks.available_until[truck]) <= until:
        return [f"The vehicle's service ends at {text(retires)}."]
    goes_on = day.reached < len(day.orders) and (len(day.orders) > 1 or day.orders[0].does)
    if has_lines and goes_on:
        return ["Further orders will follow."]
    if has_lines:
        return [] if instance.calendar.has_nights else ["Then stay there until further orders."]
    if goes_on:
        begins = day.orders[0].arrival if day.orders[0].does else day.leaves[1]
        return [f"Stay there. Your next orders begin at {text(begins)}, and will follow."]
    return ["There is nothing to do. Stay there until further orders."]


def day_text(
    instance: Instance, truck: int, day: DriversDay, heading: str, remarks: Sequence[str] = ()
) -> str:
    """Write one driver's orders for the coming day.

    Args:
        instance: The operation at the plan's start, from `with_clock`.
        truck: The truck's number.
        day: What `drivers_days` gave for it.
        heading: The first words, which the date follows.
        remarks: Sentences to put before the orders.

    Returns:
        Several lines. Each ends with a stop, so the text is clear even where they are run together.
    """
    calendar, trucks = instance.calendar, instance.trucks
    on_board = f"On board: {cargo_words(instance, truck) or 'nothing'}."
    if trucks.available_until[truck] <= instance.now and not any(x.does for x in day.orders):
        place = "at" if trucks.road[truck] == NO_ROAD else "on the way to"
        where = f"{place} {instance.sites.name[trucks.site[truck]]}"
        return f"{heading}: none.\nThe vehicle is out of service {where}.\n{on_board}"
    timed = _timed_lines(instance, truck, day)
    begins = timed[0][0] if timed else calendar.at_work(instance.now + 1e-6 * calendar.day)
    today = date_and_time(calendar, begins)[0]
    if not today:
        unit = "hours and minutes" if isinstance(calendar, Stopwatch) else calendar.unit
        heading += f" until {calendar.text(end_of_coming_day(instance))}"
        heading += f", in {unit} from the start" if unit else ""
    lines = [f"{heading}, {today}." if today else f"{heading}."]

    def without_date(words: str) -> str:
        return words.replace(f"{today} ", "") if today else words

    lines += [_whereabouts(instance, truck), on_board, *map(without_date, remarks)]
    for moment, words in timed:
        date, time = date_and_time(calendar, moment)
        if date != today:
            lines.append(f"{date}:")
        today = date
        lines.append(f"{time} {without_date(words)}.")
    ending = _ending(instance, truck, day, has_lines=bool(timed))
    return "\n".join([*lines, *map(without_date, ending)])


def day_orders(instance: Instance, stops: Stops) -> list[str]:
    """Write the orders up to the end of the coming day, so that a driver needs no other sheet.

    Args:
        instance: The operation at the plan's start.
        stops: The plan, with its arrivals.

    Returns:
        For each truck of the fleet, a text of several lines.
    """
    instance = with_clock(instance)
    each_truck = zip(vehicle_titles(instance), drivers_days(instance, stops), strict=True)
    return [
        day_text(instance, truck, day, f"Orders for {title}")
        for truck, (title, day) in enumerate(each_truck)
    ]
