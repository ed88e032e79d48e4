"""The algorithms that ship with jaxpdel, by name. Each is imported only when it is asked for."""

from dataclasses import asdict, is_dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from jaxpdel.model.errors import InputError
from jaxpdel.planners import options

if TYPE_CHECKING:
    from jaxpdel.planners.task import Algorithm  # needs NumPy, which --help does not wait for


class ShippedAlgorithm(NamedTuple):
    """An algorithm that has a name on the command line.

    Attributes:
        path: Where its class is, as "module:name".
        options: The dataclass of its options, whose defaults are the algorithm's.
    """

    path: str
    options: type


DEFAULT = "convoy"
_EVOLUTION = "jaxpdel.planners.evolution"
ALGORITHMS = {
    "convoy": ShippedAlgorithm("jaxpdel.planners.convoy.planner:Convoy", options.ConvoyOptions),
    "ma": ShippedAlgorithm(f"{_EVOLUTION}.memetic:Memetic", options.EvolutionOptions),
    "moea": ShippedAlgorithm(
        f"{_EVOLUTION}.multi_objective:MultiObjective", options.MultiObjectiveOptions
    ),
    "moea_ma": ShippedAlgorithm(f"{_EVOLUTION}.hybrid:Hybrid", options.HybridOptions),
    "ro_ma": ShippedAlgorithm(f"{_EVOLUTION}.robust:RobustMemetic", options.RobustMemeticOptions),
}


def algorithm_defaults() -> dict[str, dict[str, Any]]:
    """Give the default of each option of each shipped algorithm, without importing any."""
    return {name: asdict(shipped.options()) for name, shipped in ALGORITHMS.items()}


def algorithm_class(name: str) -> type:
    """Import a shipped algorithm.

    Args:
        name: Its name on the command line, such as "ma".

    Returns:
        Its class.

    Raises:
        InputError: No algorithm has this name.
    """
    if name not in ALGORITHMS:
        raise InputError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {name!r}")
    return resolve_name(ALGORITHMS[name].path)


def as_algorithm(algorithm: "str | Algorithm") -> "Algorithm":
    """Accept an algorithm in either of the forms that `plan` and `simulate` take.

    Args:
        algorithm: An object with a method `solve`, or the name of a shipped algorithm.

    Returns:
        The object itself, or the named algorithm with its default options.
    """
    given: Any = algorithm
    return given if hasattr(given, "solve") else algorithm_class(given)()


def describe(algorithm: "Algorithm") -> dict[str, Any]:
    """Describe an algorithm as `result.json` records it.

    Args:
        algorithm: Any algorithm.

    Returns:
        Its `name`, which for a user's own is that of its class, and the value of each option.
    """
    kind = type(algorithm)
    names = {shipped.path: name for name, shipped in ALGORITHMS.items()}
    name = names.get(f"{kind.__module__}:{kind.__name__}", kind.__name__)
    return {"name": name} | (asdict(algorithm) if is_dataclass(algorithm) else {})
