"""The hybrid, MOEA+MA in the paper."""

from dataclasses import dataclass, fields

from jaxpdel.planners.evolution.memetic import Memetic
from jaxpdel.planners.evolution.multi_objective import MultiObjective
from jaxpdel.planners.options import HybridOptions
from jaxpdel.planners.task import Solution, Task


@dataclass(frozen=True)
class Hybrid(HybridOptions, MultiObjective):
    """NSGA-II while many roads are unknown, then the memetic algorithm."""

    def solve(self, task: Task) -> Solution:
        memetic = task.last or round(1 - task.known_share, 9) < self.switch_below
        phase = Memetic if memetic else MultiObjective
        options = {option.name: getattr(self, option.name) for option in fields(phase)}
        options["local_search"] *= memetic
        return phase(**options).solve(task)
