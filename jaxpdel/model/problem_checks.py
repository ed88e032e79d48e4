"""Say what is wrong with a problem's arrays, wherever their values can be looked at."""

from typing import Any

import numpy as np

from jaxpdel.model.errors import InputError
from jaxpdel.model.pytrees import AREA, JUNCTION, NO_ROAD, Problem

FINITE_FIELDS = ("demand", "unmet", "urgency", "capacity", "cargo", "horizon")
NON_NEGATIVE_FIELDS = (*FINITE_FIELDS, "stock", "urgent_from", "ready")


def is_traced(tree: Any) -> bool:
    """Tell whether any array has no value yet, as inside `jit` or `vmap`.

    Args:
        tree: A pytree of arrays.

    Returns:
        Whether one of its leaves is a tracer.
    """
    import jax  # only here, so that a dispatcher's commands start without it

    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def field_shapes(problem: Problem) -> dict[str, tuple[int, ...]]:
    """Work out the shape that each field of one problem must have.

    Args:
        problem: The problem, whose `kind`, `time` and `start` give N, R and V.

    Returns:
        The shapes, by the name of their field.
    """
    sites, roads, trucks = (np.size(x) for x in (problem.kind, problem.time, problem.start))
    shapes: dict[str, tuple[int, ...]] = dict.fromkeys(Problem._fields, (sites,))
    shapes |= {"road": (sites, sites), "time": (roads,), "unknown": (roads,), "horizon": ()}
    return shapes | dict.fromkeys(("start", "capacity", "cargo", "ready"), (trucks,))


def mistake_in(name: str, values: Any, wrong: Any, rule: str) -> list[str]:
    """Word a mistake about the first wrong entry of an array.

    Args:
        name: What the user calls the array.
        values: The array.
        wrong: Which of its entries break the rule.
        rule: What an entry should be, to follow the words "must be".

    Returns:
        One message, or none if no entry is wrong.
    """
    if not np.any(wrong):
        return []
    index = tuple(np.argwhere(wrong)[0].tolist())
    entry = f"{name}[{', '.join(map(str, index))}]" if index else name
    return [f"{entry} must be {rule}, not {np.asarray(values)[index]:g}"]


def require_valid(problem: Problem, name: str = "problem.") -> None:
    """Refuse a problem with a wrong shape or, unless it is traced, a value that makes no sense.

    Args:
        problem: One problem, with no leading axes.
        name: What messages put before a field's name.

    Raises:
        InputError: It names each such field, with its first wrong entry.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"a Problem is needed, such as instance.problem(), not {type(problem)}")
    mistakes = [
        f"{name}{field} must be {list(shape)}, but is {list(np.shape(getattr(problem, field)))}"
        for field, shape in field_shapes(problem).items()
        if np.shape(getattr(problem, field)) != shape
    ]
    if not (mistakes or np.size(problem.start)):
        mistakes.append(f"{name}start is empty, but there must be a truck")
    if not (mistakes or is_traced(problem)):
        arrays = Problem(*map(np.asarray, problem))
        for field in (*NON_NEGATIVE_FIELDS, "time"):
            values, finite = getattr(arrays, field), field in FINITE_FIELDS
            wrong = ~(values >= 0) | (finite & np.isinf(values))
            mistakes += mistake_in(
                name + field, values, wrong, f"{'finite and ' * finite}at least 0"
            )
        codes = {
            "kind": (JUNCTION, AREA, "0 (junction), 1 (warehouse) or 2 (area)"),
            "start": (0, len(arrays.kind) - 1, f"a site from 0 to {len(arrays.kind) - 1}"),
            "road": (NO_ROAD, len(arrays.time) - 1, f"-1 or a road below {len(arrays.time)}"),
        }
        for field, (least, most, rule) in codes.items():
            values = getattr(arrays, field)
            wrong = ~((values >= least) & (values <= most) & (values % 1 == 0))
            mistakes += mistake_in(name + field, values, wrong, rule)
    if mistakes:
        raise InputError(*mistakes)
