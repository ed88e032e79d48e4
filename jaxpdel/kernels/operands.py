"""Check what the kernels are given, and bring it into the types that they work in."""

from functools import reduce

import chex
import jax.numpy as jnp
from jax import Array

from jaxpdel.model.pytrees import PADDING, Chromosome, Problem, Tensor

MOST_SITES = 46_340  # so that a pair of sites has an int32 index
MOST_ROADS = 2**27
MOST_SLOTS, MOST_IN_A_ROUTE = 2**25, 2**16 - 1  # of one chromosome
INTEGERS, FLAGS = ("kind", "road", "start"), ("unknown",)
FINITE = ("demand", "unmet", "urgency", "capacity", "cargo", "horizon")
NOT_NEGATIVE = (*FINITE, "stock", "urgent_from", "ready")


def require_shape(array: Tensor, shape: tuple[int, ...], name: str) -> None:
    message = f"{name} must be {list(shape)}, but is {list(array.shape)}"
    chex.assert_shape(array, shape, custom_message=message, exception_type=ValueError)


def _as_int32(values: Tensor) -> Array:
    """A wider number that does not fit stays out of range, where a cast would wrap it."""
    values = jnp.asarray(values)
    if values.dtype.itemsize > 4:
        values = values.clip(0 if values.dtype.kind == "u" else -(2**31), 2**31 - 1)
    return values.astype(jnp.int32)


def checked_problem(problem: Problem) -> Problem:
    """With each field in its own type. One of the wrong shape is refused, by name."""

    def typed(name: str, field: Tensor) -> Array:
        if name in INTEGERS:
            return _as_int32(field)
        return jnp.asarray(field).astype(bool if name in FLAGS else jnp.float32)

    problem = Problem(*map(typed, Problem._fields, problem))
    sites, roads, trucks = problem.kind.size, problem.time.size, problem.start.size
    if not 0 < sites <= MOST_SITES:
        raise ValueError(f"a problem has 1 to {MOST_SITES:,} sites, but this has {sites:,}")
    if roads > MOST_ROADS:
        raise ValueError(f"a problem has at most {MOST_ROADS:,} roads, but this has {roads:,}")
    shapes = {"road": (sites, sites), "time": (roads,), "unknown": (roads,), "horizon": ()}
    shapes |= dict.fromkeys(("start", "capacity", "cargo", "ready"), (trucks,))
    for name, field in problem._asdict().items():
        require_shape(field, shapes.get(name, (sites,)), f"problem.{name}")
    return problem


def barred_if_senseless(problem: Problem) -> Problem:
    """No chromosome is valid where an amount or a moment is negative or no number."""

    def sound(name: str) -> Array:
        field = getattr(problem, name)
        return (field >= 0) & (field < jnp.inf) if name in FINITE else field >= 0

    by_shape: dict[tuple[int, ...], list[Array]] = {}  # one reduction for each, not for each field
    for holds in map(sound, NOT_NEGATIVE):
        by_shape.setdefault(holds.shape, []).append(holds)
    alls = (reduce(jnp.logical_and, group).all() for group in by_shape.values())
    return problem._replace(start=jnp.where(reduce(jnp.logical_and, alls), problem.start, PADDING))


def checked_population(problem: Problem, population: Chromosome) -> Chromosome:
    """As int32 [P, V, L], whatever its leading axes."""
    sites, actions = population = Chromosome(*map(_as_int32, population))
    shape, trucks = sites.shape, len(problem.start)
    if shape != actions.shape or len(shape) < 2 or shape[-2] != trucks or 0 in shape[-2:]:
        raise ValueError(
            f"sites and actions must both be [..., {trucks} trucks, slots] and not empty, "
            f"but they are {list(shape)} and {list(actions.shape)}"
        )
    if (trucks + 7) * shape[-1] > MOST_SLOTS or shape[-1] > MOST_IN_A_ROUTE:
        raise ValueError(
            f"a chromosome has at most {MOST_SLOTS:,} slots, and {MOST_IN_A_ROUTE:,} in a route, "
            f"but this is {list(shape[-2:])}"
        )
    return Chromosome(*(genes.reshape(-1, *shape[-2:]) for genes in population))


def checked_times(problem: Problem, times: Tensor) -> Array:
    times = jnp.asarray(times).astype(jnp.float32)
    if times.shape[1:] != problem.time.shape or times.shape[0] == 0:
        roads = len(problem.time)
        raise ValueError(f"times must be [scenarios, {roads} roads], but are {list(times.shape)}")
    return times
