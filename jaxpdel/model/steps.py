"""Find the steps in which goods are counted, so that nobody is told to load part of a sack."""

import numpy as np

from jaxpdel.model.arrays import Floats, by_good
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance

STEPS = (1.0, 0.1, 0.01, 0.001)


def in_steps(amounts: Floats | float, step: Floats | float) -> Floats:
    """Count amounts in steps. A number that is whole but for rounding becomes whole.

    Args:
        amounts: The amounts, in a good's own unit.
        step: The size of a step, in the same unit.

    Returns:
        The number of steps in each amount.
    """
    steps = amounts / step
    whole = np.round(steps)
    return np.where(abs(steps - whole) <= 1e-6 + 1e-14 * abs(whole), whole, steps)


def counting_steps(instance: Instance, option: float | None = None) -> Floats:
    """Find each good's step, of which all planned amounts are whole multiples.

    Args:
        instance: The operation at the moment of planning.
        option: A step that overrides the tables, for an instance with one good.

    Returns:
        `[G]` The steps in each good's own unit, with 0 for a good that is divisible.

    Raises:
        InputError: `option` is given although there are several goods.
    """
    goods, sites, trucks = instance.goods, instance.sites, instance.trucks
    if option is not None and goods.count > 1:
        raise InputError("option algorithm.step: with several goods, give each its step in goods")
    columns = [sites.stock, sites.demand, sites.received, trucks.cargo]
    amounts = np.vstack([*map(by_good, columns + [trucks.capacity] * (goods.count == 1))])
    later = np.zeros((2, len(instance.supplies), goods.count))
    later[:, np.arange(later.shape[1]), instance.supplies.good] = (
        instance.supplies.stock,
        instance.supplies.demand,
    )
    amounts = np.vstack([amounts, *later])
    divides = [(in_steps(amounts, step) % 1 == 0).all(axis=0) for step in STEPS]
    given = goods.step if option is None else np.array([option], float)
    return np.where(np.isnan(given), np.select(divides, STEPS, 0.0), given)
