"""Pad problems of different sizes, and stack them into one batch."""

from collections.abc import Iterable

import jax.numpy as jnp
import numpy as np

from jaxpdel.kernels.operands import check_problem
from jaxpdel.model.errors import InputError
from jaxpdel.model.problem_checks import require_valid
from jaxpdel.model.pytrees import NO_ROAD, Problem

PADDED_WITH = {"road": NO_ROAD, "urgency": 1}  # and the other fields with 0


def stack(problems: Iterable[Problem]) -> Problem:
    """Make one batched problem from several of any sizes, for `vmap`.

    Each problem keeps the numbers of its own sites, roads and trucks. Padded sites are junctions
    with no roads, and padded trucks stand at site 0 and carry nothing, so padding changes no loss.
    In a chromosome, a padded truck's route is site 0 alone, which counts as one mission.

    Args:
        problems: The problems, each with no leading axes.

    Returns:
        A problem whose fields have a leading axis, and the largest N, R and V of any.

    Raises:
        InputError: There is no problem, or one has a wrong shape or value.
    """
    problems = list(problems)
    if not problems:
        raise InputError("stack needs at least one problem")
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
