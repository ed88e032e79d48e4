"""The memetic algorithm, MA_SP_PDEL in the paper."""

from dataclasses import dataclass

from jaxpdel.planners.evolution.base import Evolution


@dataclass(frozen=True)
class Memetic(Evolution):
    """Lowers the fitness on believed times (IV-F)."""
