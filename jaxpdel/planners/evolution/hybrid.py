"""The hybrid algorithm, which explores the roads first and then only delivers."""

from dataclasses import dataclass, fields
from functools import cache
from typing import Any

from jax import Array

from jaxpdel.model.pytrees import Chromosome
from jaxpdel.planners.evolution.base import Evolution
from jaxpdel.planners.evolution.memetic import Memetic
from jaxpdel.planners.evolution.multi_objective import MultiObjective
from jaxpdel.planners.evolution.state import Arena
from jaxpdel.planners.options import HybridOptions
from jaxpdel.planners.task import Task


@dataclass(frozen=True)
class Hybrid(HybridOptions, MultiObjective):
    """The hybrid of NSGA-II and the memetic algorithm (`moea_ma`; MOEA+MA in the paper).

    It plans with `MultiObjective` while many roads are unknown. It plans with `Memetic` once few
    are, and in the last period. The hooks of a subclass are called in both phases, and
    `objective_count` tells them apart: it is 1 in the memetic phase.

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

    def _phase(self, task: Task) -> Evolution:
        """Return the algorithm that suits the share of roads that are known."""
        memetic = task.last or round(1 - task.known_share, 9) < self.switch_below
        hybrid: type = type(self)
        phase = _phase_class(hybrid, memetic=memetic)
        options = {field.name: getattr(self, field.name) for field in fields(phase) if field.init}
        if not memetic:
            options["local_search"] = 0.0
        return phase(**options)


class _MemeticHooks(Hybrid):
    """Puts the memetic algorithm's hooks where a subclass's `super()` would find NSGA-II's."""

    _assess = Evolution._assess
    parents = Evolution.parents
    survivors = Evolution.survivors
    choose = Evolution.choose


@cache
def _phase_class(hybrid: Any, *, memetic: bool) -> type[Evolution]:
    """Find the class that runs one phase of a hybrid, with the hooks that its subclass has."""
    if hybrid is Hybrid:  # it shares the compiled code of the two
        return Memetic if memetic else MultiObjective
    if not memetic:
        return hybrid

    def repair_and_score(
        self: Hybrid, arena: Arena, population: Chromosome
    ) -> tuple[Chromosome, Array]:
        repaired, objectives = hybrid._repair_and_score(self, arena, population)
        return repaired, objectives[:, :1]  # a hook may give all objectives in either phase

    members = {"objective_count": 1, "_repair_and_score": repair_and_score}
    members["__module__"] = hybrid.__module__  # by which `sizes_only` tells that it is not shipped
    return type(hybrid.__name__, (hybrid, _MemeticHooks), members)
