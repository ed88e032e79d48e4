"""Write an algorithm of your own, and let it plan a whole simulated operation.

An algorithm is any object whose `solve` takes a `Task` and returns a `Solution`.
"""

from dataclasses import dataclass, replace
from functools import partial

import jax

import jaxpdel

BATCH = 64  # plans that are drawn and scored in one call

# Compiled once, and used again in every period because the problem is an argument.
draw_walks = jax.jit(jax.vmap(partial(jaxpdel.operators.random_walk, slots=16), (0, None, None)))


@dataclass(frozen=True)
class RandomSearch:
    """An algorithm that draws random plans, and keeps the best one.

    Attributes:
        batches: How many batches to draw for one plan, unless the time limit comes first.
    """

    batches: int = 100

    def solve(self, task: jaxpdel.Task) -> jaxpdel.Solution:
        """Plan one period. The task's problem holds believed road times, never the real ones."""
        paths = jaxpdel.shortest_paths(task.problem)
        winners = []
        for batch in range(self.batches):
            keys = jax.random.split(jaxpdel.search_key(task.seed, batch), BATCH)
            population = draw_walks(keys, task.problem, paths)
            fitness = jaxpdel.batch_fitness(task.problem, population)
            best = fitness.argmin()
            winner = jaxpdel.Chromosome(population.sites[best], population.actions[best])
            winners.append((float(fitness[best]), winner))
            if task.clock.left <= 0:  # the time limit has passed, or Ctrl-C was pressed
                break
        _, plan = min(winners, key=lambda pair: pair[0])
        return jaxpdel.Solution(plan, figures={"plans_tried": BATCH * len(winners)})


def main(batches: int = 100) -> jaxpdel.Result:
    """Return the operation that random search makes of the bundled example."""
    instance = jaxpdel.read("example")
    # A simulation needs real road times to hide, and the example has only estimates.
    instance = replace(instance, roads=replace(instance.roads, time=instance.roads.estimate))
    result = jaxpdel.simulate(instance, RandomSearch(batches), horizon=48, rtt_def=12)
    print(result)
    return result


if __name__ == "__main__":
    main()
