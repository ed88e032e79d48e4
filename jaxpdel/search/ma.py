"""The memetic algorithm, MA_SP_PDEL in the paper."""

from dataclasses import dataclass

from jaxpdel.search.evolution import Evolution


@dataclass(frozen=True)
class Memetic(Evolution):
    """Lowers the fitness on believed times (IV-F)."""
