"""Make random instances by the paper's recipe."""

from typing import Any

import numpy as np

from jaxpdel.model.instance import Instance
from jaxpdel.model.plane import neighbours
from jaxpdel.model.pytrees import AREA, NO_ROAD, WAREHOUSE
from jaxpdel.model.recipe import Recipe
from jaxpdel.model.roads import Roads
from jaxpdel.model.sites import Sites
from jaxpdel.model.trucks import Trucks

NAME = "generated"
DEMAND, URGENCY, URGENT_FROM = (5_000, 21_000), (1, 11), (5, 25)
MEAN_ROAD_TIME = 5.75  # as in chichi
SHORTEST_ROAD = 0.01


def generate(seed: int = 0, **options: Any) -> Instance:
    """Make a random instance of the paper's kind.

    Its sites are spread evenly over a square and joined by their Gabriel graph. Every road has a
    real time, and the trucks stand empty at the warehouses.

    Args:
        seed: One seed always gives the same instance.
        **options: The keywords below. Their defaults give the sizes of `chichi`.

    Keyword Args:
        areas (int): The number of areas.
        warehouses (int): The number of warehouses.
        trucks (int): The number of trucks.
        capacity (float): The units that one truck carries. An area needs 5,000 to 21,000.
        scarcity (float): All demand divided by all stock. Above 1, the stock runs out.

    Returns:
        An instance named "generated".

    Raises:
        InputError: An option is out of its range.

    Example:
        >>> len(generate(1, areas=10, warehouses=2).sites.name)
        12
    """
    recipe, random = Recipe(seed, **options), np.random.default_rng(seed)
    warehouses, count = recipe.warehouses, recipe.warehouses + recipe.areas
    points, is_area = random.random((count, 2)), np.arange(count) >= warehouses
    pairs, in_gabriel_graph = neighbours(points)
    source, target = pairs[:, in_gabriel_graph]
    length = np.linalg.norm(points[source] - points[target], axis=1)
    demand = is_area * random.uniform(*DEMAND, count).round(-2)
    nowhere = np.full(count, np.nan)
    names = [f"warehouse {number + 1}" for number in range(warehouses)]
    names += [f"area {number + 1}" for number in range(recipe.areas)]
    sites = Sites(
        name=tuple(names),
        kind=np.where(is_area, AREA, WAREHOUSE),
        stock=~is_area * np.ceil(demand.sum() / recipe.scarcity / warehouses),
        demand=demand,
        urgency=np.where(is_area, random.uniform(*URGENCY, count).round(2), 1),
        urgent_from=is_area * random.uniform(*URGENT_FROM, count).round(1),
        received=0 * demand,
        lat=nowhere,
        lon=nowhere,
    )
    time = np.maximum(length * MEAN_ROAD_TIME / length.mean(), SHORTEST_ROAD).round(2)
    roads = Roads(source, target, time, np.nan * time, oneway=time < 0, open=time > 0)
    truck = np.arange(recipe.trucks)
    fleet = Trucks(
        name=tuple(map(str, truck + 1)),
        site=truck % warehouses,
        capacity=np.full(len(truck), float(recipe.capacity)),
        cargo=np.zeros(len(truck)),
        road=np.full(len(truck), NO_ROAD),
        elapsed=np.zeros(len(truck)),
    )
    return Instance(NAME, sites, roads, fleet)
