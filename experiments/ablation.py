"""What each of Convoy's ways with uncertainty is worth, on seeds that no benchmark uses."""

from dataclasses import dataclass, replace

import numpy as np
from planner import REFERENCE, SCENARIOS

import jaxpdel
from jaxpdel import Convoy, Solution, Task

SEEDS, EFFORT = (100, 101), 0.2


@dataclass(frozen=True)
class Scouting(Convoy):
    """Counts unknown roads a fifth shorter, so that trucks try them."""

    def solve(self, task: Task) -> Solution:
        """Plan for `task` with its unknown roads shortened, unless it is the last."""
        problem = task.problem
        shorter = np.where(problem.unknown & (not task.last), 0.8, 1) * problem.time
        return super().solve(
            replace(task, given_problem=problem._replace(time=shorter.astype("f")))
        )


VARIANTS = {
    "bare estimates": Convoy(EFFORT, correct=False, hedge=0),
    "corrected": Convoy(EFFORT, hedge=0),
    "corrected and hedged": Convoy(EFFORT),
    "corrected, hedged and scouting": Scouting(EFFORT),
}


def main() -> None:
    """Print each variant's mean loss over the reference, by scenario."""
    chichi = jaxpdel.read("chichi")
    print("| |", " | ".join(SCENARIOS), "| mean |")
    for name, algorithm in VARIANTS.items():
        losses = [
            [
                jaxpdel.simulate(chichi, algorithm, scenario=s, seed=seed, bound=False).loss
                for seed in SEEDS
            ]
            for s in SCENARIOS
        ]
        ratios = np.mean(losses, axis=1) / REFERENCE
        cells = " | ".join(f"{ratio:.3f}" for ratio in (*ratios, ratios.mean()))
        print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
