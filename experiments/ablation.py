"""What each of Convoy's ways with uncertainty is worth, on seeds that no benchmark uses.

python experiments/ablation.py [--only VARIANT ...] [--seeds SEED ...] [--effort E]
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np
from planner import REFERENCE, SCENARIOS

import jaxpdel
from jaxpdel import Convoy, Solution, Task

SEEDS, EFFORT = (100, 101, 102, 103), 0.2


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
    "bare estimates": Convoy(correct=False, hedge=0),
    "corrected": Convoy(hedge=0),
    "the default": Convoy(),
    **{f"hedge={hedge}": Convoy(hedge=hedge) for hedge in (0.15, 0.5, 0.7)},
    "thrift=0": Convoy(thrift=0),
    "scouting": Scouting(),
}


def main() -> None:
    """Print each variant's mean loss over the reference, by scenario."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=VARIANTS, default=VARIANTS)
    parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS)
    parser.add_argument("--effort", type=float, default=EFFORT)
    options, chichi = parser.parse_args(), jaxpdel.read("chichi")
    print("| |", " | ".join(SCENARIOS), "| mean |")
    for name in options.only:
        algorithm = replace(VARIANTS[name], effort=options.effort)
        losses = [
            [
                jaxpdel.simulate(chichi, algorithm, scenario=s, seed=seed, bound=False).loss
                for seed in options.seeds
            ]
            for s in SCENARIOS
        ]
        ratios = np.mean(losses, axis=1) / REFERENCE
        cells = " | ".join(f"{ratio:.3f}" for ratio in (*ratios, ratios.mean()))
        print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
