"""Compare a new plan with the one that the drivers already hold."""

import numpy as np

from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import NO_ROAD
from jaxpdel.model.stops import Stops

SAME_AMOUNT = 0.005  # of the truck's capacity


def still_ahead(instance: Instance, plan: Stops) -> Stops:
    """What is left of an earlier plan, from where each truck now is or is heading.

    Of a route's visits to that site, it takes the one whose planned arrival is nearest to now.
    """
    trucks = instance.trucks
    there_at = instance.now + trucks.ready(instance.roads.believed)
    ahead, amount = np.zeros(len(plan), bool), plan.amount.copy()
    for rows in plan.by_truck(np.arange(len(plan))) if len(plan) else ():
        truck = plan.truck[rows[0]]
        visits = rows[plan.site[rows] == trucks.site[truck]]
        if len(visits):
            here = visits[np.argmin(np.nan_to_num(abs(plan.arrival[visits] - there_at[truck])))]
            ahead[here : rows[-1] + 1] = True
            not_begun = here == rows[0] and not plan.arrival[here] < instance.now
            if trucks.road[truck] == NO_ROAD and not not_begun:
                amount[here] = 0  # it has been served
    return Stops(plan.truck, plan.site, plan.arrival, amount)[ahead]


def changed_trucks(instance: Instance, old: Stops, new: Stops) -> list[str]:
    """The trucks whose route or amounts differ."""

    def orders(stops: Stops, truck: int) -> Stops:
        own = stops[stops.truck == truck]
        return own[~own.first | (own.amount != 0)]

    def differ(truck: int) -> bool:
        a, b = orders(old, truck), orders(new, truck)
        slack = SAME_AMOUNT * instance.trucks.capacity[truck]
        return not np.array_equal(a.site, b.site) or bool((abs(a.amount - b.amount) > slack).any())

    return [name for truck, name in enumerate(instance.trucks.name) if differ(truck)]
