"""The algorithms that ship with jaxpdel, by name. Each is imported when it is asked for."""

from dataclasses import asdict, is_dataclass
from pkgutil import resolve_name
from typing import Any

from jaxpdel.model.errors import InputError
from jaxpdel.planners.task import Algorithm

DEFAULT = "convoy"
ALGORITHMS = {
    "convoy": "jaxpdel.planners.convoy.planner:Convoy",
    "ma": "jaxpdel.planners.evolution.memetic:Memetic",
    "moea": "jaxpdel.planners.evolution.multi_objective:MultiObjective",
    "moea_ma": "jaxpdel.planners.evolution.hybrid:Hybrid",
    "ro_ma": "jaxpdel.planners.evolution.robust:RobustMemetic",
}


def algorithm_class(name: str) -> type:
    if name not in ALGORITHMS:
        raise InputError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {name!r}")
    return resolve_name(ALGORITHMS[name])


def as_algorithm(algorithm: str | Algorithm) -> Algorithm:
    """The algorithm itself, or the one of this name at its defaults."""
    return algorithm if isinstance(algorithm, Algorithm) else algorithm_class(algorithm)()


def describe(algorithm: Algorithm) -> dict[str, Any]:
    """Its name and options, as `result.json` records them."""
    kind = type(algorithm)
    path = f"{kind.__module__}:{kind.__name__}"
    name = next((name for name, known in ALGORITHMS.items() if known == path), kind.__name__)
    return {"name": name} | (asdict(algorithm) if is_dataclass(algorithm) else {})
