"""The options of a random instance. They stand apart, so that `--help` needs no NumPy."""

from dataclasses import dataclass

from jaxpdel.model.checks import Checks


@dataclass
class Recipe:
    """The options of `generate`, which explains them. The defaults give chichi's sizes."""

    seed: int = 0
    areas: int = 29
    warehouses: int = 4
    trucks: int = 92
    capacity: float = 2000.0
    scarcity: float = 0.95

    def __post_init__(self) -> None:
        with Checks(self, "generate.") as checks:
            checks.count("seed", 0)
            checks.count("areas", 1, 2_700)
            checks.count("warehouses", 1, 300)
            checks.count("trucks", 1, 10_000)
            checks.positive("capacity")
            checks.number("scarcity", 1e-3, 1e3)
