"""The hybrid, MOEA+MA in the paper."""

from dataclasses import dataclass, fields

from jaxpdel.model.checks import Checks
from jaxpdel.search.ma import Memetic
from jaxpdel.search.moea import MultiObjective
from jaxpdel.search.task import Solution, Task


@dataclass(frozen=True)
class Hybrid(MultiObjective):
    """NSGA-II while many roads are unknown, then the memetic algorithm."""

    local_search: float = Memetic.local_search  # in the memetic periods
    switch_below: float = 0.2  # share of roads unknown

    def check(self, checks: Checks) -> None:
        super().check(checks)
        checks.number("switch_below", 0, 1)

    def solve(self, task: Task) -> Solution:
        memetic = task.last or round(1 - task.known_share, 9) < self.switch_below
        phase = Memetic if memetic else MultiObjective
        options = {option.name: getattr(self, option.name) for option in fields(phase)}
        options["local_search"] *= memetic
        return phase(**options).solve(task)
