"""Create, cross, mutate and select chromosomes with the paper's operators.

These are the operators of Zhang and Liu (2021), section IV-D, as pure functions of one `[V, L]`
chromosome. Use `jax.vmap` for a population. Given valid routes, every operator returns valid ones.

An operator that can lengthen a route also returns `fits`, a bool scalar that says whether all new
routes fitted in L slots. A route that would not fit stays as it was, and is never cut short. Call
`widen` to make room for the next try.
"""

from jaxpdel.planners.evolution.operators.crossing import crossover, crossover_head
from jaxpdel.planners.evolution.operators.mutations import (
    add_unloads,
    cut_stretches,
    mutate,
    mutation_chance,
    swap_tails,
    trim,
)
from jaxpdel.planners.evolution.operators.rerouting import reconnect, simplify
from jaxpdel.planners.evolution.operators.routes import widen
from jaxpdel.planners.evolution.operators.selection import tournament
from jaxpdel.planners.evolution.operators.walks import (
    FEWEST_STOPS,
    LOAD_CHANCE,
    MOST_ADDED,
    MOST_STOPS,
    UNLOAD_CHANCE,
    add_missions,
    random_walk,
)

__all__ = [
    "FEWEST_STOPS",
    "LOAD_CHANCE",
    "MOST_ADDED",
    "MOST_STOPS",
    "UNLOAD_CHANCE",
    "add_missions",
    "add_unloads",
    "crossover",
    "crossover_head",
    "cut_stretches",
    "mutate",
    "mutation_chance",
    "random_walk",
    "reconnect",
    "simplify",
    "swap_tails",
    "tournament",
    "trim",
    "widen",
]
