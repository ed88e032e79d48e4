"""The memetic algorithm, which is a genetic algorithm with a local search."""

from dataclasses import dataclass

from jaxpdel.planners.evolution.base import Evolution


@dataclass(frozen=True)
class Memetic(Evolution):
    """The memetic algorithm (`ma`; MA_SP_PDEL in Zhang and Liu 2021, section IV-F).

    It is a genetic algorithm whose best members are improved by local search. It lowers the
    fitness on the believed road times, up to the end of the period.

    Attributes:
        population: The number of chromosomes that the search keeps.
        generations: How many generations to run for one plan. A time limit may end it sooner.
        crossover_rate: The share of the population from which a generation's parents are drawn.
        mutation_rate: The chance that a child undergoes one of the four mutations.
        alpha: The price of one mission, which is one stop of one truck, in units of the loss.
        local_search: The share of the population, best first and rounded up, whose routes are
            simplified and extended in each generation. 0 leaves a plain genetic algorithm.
    """
