"""Check the arguments of the kernels, and cast them to 32 bits."""

from functools import reduce

import chex
import jax.numpy as jnp
from jax import Array

from jaxpdel.model.problem_checks import FINITE_FIELDS, NON_NEGATIVE_FIELDS, field_shapes
from jaxpdel.model.pytrees import AREA, JUNCTION, PADDING, Chromosome, Problem, Tensor

MAX_SITES = 46_340  # so that a pair of sites has an int32 index
MAX_ROADS = 2**27
MAX_SLOTS = 2**25  # of one chromosome
MAX_ROUTE_SLOTS = 2**16 - 1
INTEGER_FIELDS = ("kind", "road", "start")
BOOLEAN_FIELDS = ("unknown",)


def require_shape(array: Tensor, shape: tuple[int, ...], name: str) -> None:
    """Refuse an array of the wrong shape.

    Args:
        array: The array to check.
        shape: The shape that it must have.
        name: What the message calls the array.

    Raises:
        ValueError: If the shapes differ.
    """
    message = f"{name} must be {list(shape)}, but is {list(array.shape)}"
    chex.assert_shape(array, shape, custom_message=message, exception_type=ValueError)


def _as_int32(values: Tensor) -> Array:
    """Cast to int32 by clipping, since a plain cast could wrap a huge number onto a real site."""
    values = jnp.asarray(values)
    if values.dtype.itemsize > 4:
        values = values.clip(0 if values.dtype.kind == "u" else -(2**31), 2**31 - 1)
    return values.astype(jnp.int32)


def check_problem(problem: Problem) -> Problem:
    """Check the shapes of a problem, and cast each field to its type.

    Args:
        problem: A problem whose fields may be any array-likes.

    Returns:
        The problem in int32, float32 and bool arrays.

    Raises:
        ValueError: If it is too large or a field has the wrong shape, which the message names.
    """

    def cast(name: str, field: Tensor) -> Array:
        if name in INTEGER_FIELDS:
            return _as_int32(field)
        return jnp.asarray(field).astype(bool if name in BOOLEAN_FIELDS else jnp.float32)

    problem = Problem(*map(cast, Problem._fields, problem))
    sites, roads = problem.kind.size, problem.time.size
    if not 0 < sites <= MAX_SITES:
        raise ValueError(f"a problem has 1 to {MAX_SITES:,} sites, but this has {sites:,}")
    if roads > MAX_ROADS:
        raise ValueError(f"a problem has at most {MAX_ROADS:,} roads, but this has {roads:,}")
    for name, shape in field_shapes(problem).items():
        require_shape(getattr(problem, name), shape, f"problem.{name}")
    return problem


def in_range(problem: Problem) -> Array:
    """Tell whether the kinds, amounts and moments of a problem make sense, in traced code.

    Args:
        problem: A checked problem.

    Returns:
        bool `[]` False if a kind is unknown, or a value is negative, NaN, or infinite where it must
        be finite.
    """

    def holds(name: str) -> Array:
        field = getattr(problem, name)
        return (field >= 0) & (field < jnp.inf) if name in FINITE_FIELDS else field >= 0

    known_kind = (problem.kind >= JUNCTION) & (problem.kind <= AREA)
    by_shape: dict[tuple[int, ...], list[Array]] = {}  # one reduction for each, not for each field
    for mask in (known_kind, *map(holds, NON_NEGATIVE_FIELDS)):
        by_shape.setdefault(mask.shape, []).append(mask)
    verdicts = (reduce(jnp.logical_and, group).all() for group in by_shape.values())
    return reduce(jnp.logical_and, verdicts)


def invalidate_if_out_of_range(problem: Problem) -> Problem:
    """Make every chromosome invalid unless the problem is `in_range`.

    Traced code cannot raise an error about a value, so the losses become infinite instead.

    Args:
        problem: A checked problem.

    Returns:
        The problem, with every truck starting at no site if a value makes no sense.
    """
    return problem._replace(start=jnp.where(in_range(problem), problem.start, PADDING))


def check_population(problem: Problem, population: Chromosome) -> Chromosome:
    """Check the shape of a population, and merge its leading axes into one.

    Args:
        problem: The problem, which gives the number of trucks.
        population: Chromosomes of shape `[..., V, L]`.

    Returns:
        The same chromosomes as int32 `[P, V, L]`.

    Raises:
        ValueError: If the shape is wrong or too large.
    """
    population = Chromosome(*map(_as_int32, population))
    sites, actions = population
    shape, trucks = sites.shape, len(problem.start)
    if shape != actions.shape or len(shape) < 2 or shape[-2] != trucks or 0 in shape[-2:]:
        raise ValueError(
            f"sites and actions must both be [..., {trucks} trucks, slots] and not empty, "
            f"but they are {list(shape)} and {list(actions.shape)}"
        )
    # The native kernel pads the trucks to a multiple of eight.
    if (trucks + 7) * shape[-1] > MAX_SLOTS or shape[-1] > MAX_ROUTE_SLOTS:
        raise ValueError(
            f"a chromosome has at most {MAX_SLOTS:,} slots, and {MAX_ROUTE_SLOTS:,} in a route, "
            f"but this is {list(shape[-2:])}"
        )
    return Chromosome(*(genes.reshape(-1, *shape[-2:]) for genes in population))


def check_times(problem: Problem, times: Tensor) -> Array:
    """Check the shape of scenario times, and cast them to float32.

    Args:
        problem: The problem, which gives the number of roads.
        times: Road times of shape `[S, R]`.

    Returns:
        The times as a JAX array.

    Raises:
        ValueError: If the shape is wrong or there is no scenario.
    """
    times = jnp.asarray(times).astype(jnp.float32)
    if times.shape[1:] != problem.time.shape or times.shape[0] == 0:
        roads = len(problem.time)
        raise ValueError(f"times must be [scenarios, {roads} roads], but are {list(times.shape)}")
    return times
