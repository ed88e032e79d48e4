"""Pad problems or timetables of different sizes, and stack them into one batch."""

from collections.abc import Iterable
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np

from jaxpdel.kernels.operands import check_problem
from jaxpdel.model.errors import InputError
from jaxpdel.model.problem_checks import require_valid
from jaxpdel.model.pytrees import NO_ROAD, Problem
from jaxpdel.model.timetable import Timetable, padded

Stacked = TypeVar("Stacked", Problem, Timetable)
PADDED_WITH = {"road": NO_ROAD, "urgency": 1}  # and the other fields with 0


def _stack_problems(problems: list[Problem]) -> Problem:
    for number, problem in enumerate(problems):
        require_valid(problem, name=f"problems[{number}].")

    def stacked(name: str, fields: tuple[np.ndarray, ...]) -> np.ndarray:
        largest = np.max([field.shape for field in fields], axis=0).astype(int)
        batch = np.full((len(fields), *largest), PADDED_WITH.get(name, 0), fields[0].dtype)
        for number, field in enumerate(fields):
            batch[(slice(number, number + 1), *map(slice, field.shape))] = field
        return batch

    by_field = zip(*map(check_problem, problems), strict=True)
    return Problem(*map(jnp.asarray, map(stacked, Problem._fields, by_field)))


def _stack_timetables(timetables: list[Timetable]) -> Timetable:
    if not all(isinstance(each, Timetable) and not np.ndim(each.horizon) for each in timetables):
        raise InputError("stack needs only problems or only timetables, each with no leading axes")
    if len({each.roads.shape for each in timetables}) > 1:
        raise InputError("stack needs timetables of one instance, but these differ in their roads")

    def stacked(name: str, *arrays: np.ndarray) -> np.ndarray:
        largest = np.max([np.shape(array) for array in arrays], axis=0).astype(int).tolist()
        return np.stack([padded(name, np.asarray(array), largest) for array in arrays])

    return jax.device_put(timetables[0].map(stacked, *timetables[1:]))


def stack(problems: Iterable[Stacked]) -> Stacked:
    """Make one batch from several problems of any sizes, or from the timetables of several plans.

    Each problem keeps the numbers of its own sites, roads and trucks. Padded sites are junctions
    with no roads, and padded trucks stand at site 0 and carry nothing, so padding changes no loss.
    In a chromosome, a padded truck's route is site 0 alone, which counts as one mission.

    Args:
        problems: The problems, or timetables of one instance, each with no leading axes.

    Returns:
        A problem or a timetable whose arrays have a leading axis, and the largest sizes of any.
        `vmap` maps over such a problem, and `replay` takes such a timetable as it is.

    Raises:
        InputError: There is no problem, or one has a wrong shape or value.
    """
    given: list[Any] = list(problems)
    if not given:
        raise InputError("stack needs at least one problem")
    of_timetables = any(isinstance(each, Timetable) for each in given)
    return cast(Stacked, _stack_timetables(given) if of_timetables else _stack_problems(given))
