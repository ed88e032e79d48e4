"""The algorithms that ship with jaxpdel, by name."""

from dataclasses import asdict, is_dataclass
from typing import Any

from jaxpdel.convoy.planner import Convoy
from jaxpdel.model.errors import InputError
from jaxpdel.search.ma import Memetic
from jaxpdel.search.moea import MultiObjective
from jaxpdel.search.moea_ma import Hybrid
from jaxpdel.search.ro_ma import RobustMemetic
from jaxpdel.search.task import Algorithm

DEFAULT = "convoy"
ALGORITHMS: dict[str, type] = {
    "convoy": Convoy,
    "ma": Memetic,
    "moea": MultiObjective,
    "moea_ma": Hybrid,
    "ro_ma": RobustMemetic,
}


def as_algorithm(algorithm: str | Algorithm) -> Algorithm:
    """The algorithm itself, or the one of this name at its defaults."""
    if isinstance(algorithm, Algorithm):
        return algorithm
    if algorithm not in ALGORITHMS:
        raise InputError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")
    return ALGORITHMS[algorithm]()


def describe(algorithm: Algorithm) -> dict[str, Any]:
    """Its name and options, as `result.json` records them."""
    kind = type(algorithm)
    name = next((name for name, known in ALGORITHMS.items() if known is kind), kind.__name__)
    return {"name": name} | (asdict(algorithm) if is_dataclass(algorithm) else {})
