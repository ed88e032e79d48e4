"""The hybrid algorithm, which explores the roads first and then only delivers."""

from dataclasses import dataclass, fields

from jaxpdel.planners.evolution.memetic import Memetic
from jaxpdel.planners.evolution.multi_objective import MultiObjective
from jaxpdel.planners.options import HybridOptions
from jaxpdel.planners.task import Solution, Task


@dataclass(frozen=True)
class Hybrid(HybridOptions, MultiObjective):
    """The hybrid of NSGA-II and the memetic algorithm (`moea_ma`; MOEA+MA in the paper).

    It plans with `MultiObjective` while many roads are unknown. It plans with `Memetic` once few
    are, and in the last period.

    Attributes:
        population: The number of chromosomes, in both phases.
        generations: How many generations either phase runs for one plan.
        crossover_rate: The share of the population from which a generation's parents are drawn.
        mutation_rate: The chance that a child is mutated.
        alpha: The price of one mission in the fitness.
        local_search: The share of the population that the local search improves in each
            generation of the memetic phase. The NSGA-II phase has no local search.
        lower: Up to this share of known roads, NSGA-II picks the plan that discovers most.
        upper: From this share of known roads, NSGA-II picks the plan with the best fitness.
        switch_below: The memetic phase begins once the share of unknown roads is below this.
    """

    def solve(self, task: Task) -> Solution:
        """Plan with the algorithm that suits the share of roads that are known.

        Args:
            task: The planning call, whose `known_share` and `last` decide the phase.

        Returns:
            The solution of `Memetic` or of `MultiObjective`.
        """
        memetic = task.last or round(1 - task.known_share, 9) < self.switch_below
        phase = Memetic if memetic else MultiObjective
        options = {option.name: getattr(self, option.name) for option in fields(phase)}
        if not memetic:
            options["local_search"] = 0.0
        return phase(**options).solve(task)
