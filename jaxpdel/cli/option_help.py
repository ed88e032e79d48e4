"""What each option means. `--help` and the tables of docs/options.md are both made from this.

No default is written here: each is read from the code that uses it.
"""

from typing import Any

from jaxpdel.cli.config import config_defaults
from jaxpdel.desk import PORT
from jaxpdel.maps.defaults import DETOUR
from jaxpdel.model.pytrees import HORIZON
from jaxpdel.operations.options import MOST_SCENARIOS
from jaxpdel.planners.options import HEDGE_BEFORE_ANOTHER_PLAN, EvolutionOptions
from jaxpdel.planners.registry import DEFAULT, algorithm_defaults

GROUPS = {
    "run": {
        "algorithm": "The planner: `convoy`, or the paper's `ma`, `moea`, `moea_ma` or `ro_ma`.",
        "horizon": "The moment at which the loss stops counting. Unless you give it, it comes from "
        f"the table `settings`, or else is {HORIZON:g}.",
        "now": "The moment at which the plan begins. Unless you give it, it is the tables' "
        "`as_of`, or else 0.",
        "seed": "The seed of all random draws. Without a time limit, one seed gives one result.",
        "time_limit": "The most wall seconds for each planning call, not counting start-up and "
        "writing files.",
        "bound": "Whether to compute how far from the best possible the plan can be. Unless you "
        "say, only `convoy` does.",
        "scenarios": "Under how many draws of the unknown roads `plan` and `score` replay their "
        f"plan, to tell how sure it is. It is at most {MOST_SCENARIOS}, and 0 for none.",
    },
    "simulation": {
        "scenario": "How the first estimates are made: `accurate`, `conservative`, `optimistic`, "
        "`constant`, `random`, `file` or `perfect`. A `rehearsal` draws the real times instead, "
        "and is the default for tables that lack them.",
        "rtt_def": "The length of a period, which is how long each plan is driven before the next.",
        "last_below": "A period is surely the last when a smaller share of the roads is unknown.",
        "last_above": "A period is surely not the last when a larger share is unknown.",
        "estimates.noise": "The standard deviation of the error in an `accurate`, `conservative` "
        "or `optimistic` estimate.",
        "estimates.floor": "The least estimate in those three scenarios.",
        "estimates.constant": "Every road's estimate in the scenario `constant`.",
        "estimates.low": "The least estimate in the scenario `random`.",
        "estimates.high": "The greatest estimate in the scenario `random`.",
        "experiment": "A named sweep: `quick`, `showcase` or `paper`.",
        "launcher": "How a sweep runs: `serial`, `batched`, `joblib`, `slurm`, `submitit_local` or "
        "`ray`. Unless you say, it is `batched` on a GPU and `serial` on a CPU.",
    },
    "files": {
        "out": "The folder for the results. Unless you give it, a new one is made in `outputs/`.",
        "plan": "The plan that the drivers hold. Convoy then changes only orders worth a call.",
        "planned": "The plan that `score` holds a log against on its page. Unless you give it, it "
        "is the first plan that the desk kept beside the log.",
        "instance": "PATH as an option, so that a sweep can have several.",
        "columns": "What your own column titles mean, as in `columns='Qty=count,Old=ignore'`.",
        "encoding": "The code page of files that are not Unicode, such as `cp1252`. Unless you "
        "give it, it is inferred.",
        "decimal": "The decimal mark, `point` or `comma`, where 1,234 could be read either way.",
        "page": "Whether to write `report.html`, or `score.html` for `score`.",
        "workbook": "Whether to write `dispatch.xlsx`.",
    },
    "machine": {
        "device": "Where JAX computes: `auto`, `cpu` or `gpu`. Convoy uses no GPU.",
        "cores": "The most cores to use. Unless you say, a run uses all of them, and a launcher's "
        "worker uses one.",
        "cache": "Whether to keep compiled JAX code on disk for later runs.",
    },
    "generated": {
        "generate.seed": "Which random instance the PATH `generated` stands for.",
        "generate.areas": "The number of its areas.",
        "generate.warehouses": "The number of its warehouses.",
        "generate.trucks": "The number of its trucks.",
        "generate.capacity": "The units that one of its trucks carries.",
        "generate.scarcity": "All of its demand divided by all of its stock.",
    },
    "convoy": {
        "algorithm.effort": "A factor on Convoy's search. At 0 it keeps its greedy start.",
        "algorithm.refine": "Whether Convoy ends with a pass that improves the amounts.",
        "algorithm.correct": "Whether Convoy corrects the estimates by the roads measured so far.",
        "algorithm.weigh_risk": "Whether Convoy weighs each road's `risk` against the way round.",
        "algorithm.hedge": "How far Convoy doubts the estimates, from 0 to 1. Unless you say, it "
        f"is {HEDGE_BEFORE_ANOTHER_PLAN:g} where `simulate` will plan again, and otherwise 0.",
        "algorithm.step": "With one good, Convoy's amounts are multiples of this, and 0 allows any "
        "amount. Unless you give it, it follows from the tables.",
        "algorithm.call_price": "What changing a driver's orders must save, as a share of the "
        "loss divided by the number of trucks.",
        "algorithm.thrift": "The share of the loss that Convoy may give up, first to meet more "
        "demand and then to drive and stop less.",
        "algorithm.least_drop": "The least weight for which a truck stops at an area, unless that "
        "is the area's only delivery.",
    },
    "evolution": {
        "algorithm.population": "The number of chromosomes that the paper's algorithms evolve.",
        "algorithm.generations": "The number of generations that they run for each plan.",
        "algorithm.crossover_rate": "The share of the population that may become parents (Pc).",
        "algorithm.mutation_rate": "The chance that a child is mutated (Pm).",
        "algorithm.alpha": "The price of one mission in the fitness.",
        "algorithm.local_search": "The best share of the population that gets a local search.",
        "algorithm.lower": "With a smaller share of the roads known, `moea` and `moea_ma` choose "
        "their plan for discovery alone.",
        "algorithm.upper": "With a larger share known, they choose it for fitness alone.",
        "algorithm.switch_below": "With a smaller share of the roads unknown, `moea_ma` runs `ma`.",
        "algorithm.scenarios": "The number of draws of the road times that `ro_ma` scores under.",
        "algorithm.noise": "The standard deviation of those draws, in time units.",
        "algorithm.floor": "The least road time in those draws.",
        "algorithm.risk": "What `ro_ma` lowers: the `mean` loss, the `worst`, or the `cvar`.",
        "algorithm.tail": "The worst share of the draws that `cvar` averages.",
    },
    "tools": {
        "goods": "Whether `init` writes the example with three goods and a working day.",
        "hubs": "Whether `init` writes the example with shipments, daily water, a jetty and boats.",
        "places": "Whether `init` writes a list of places with coordinates, and no roads yet.",
        "speed": "The speed for `roads`, in km/h. With `map`, it holds only off the mapped roads.",
        "detour": "The factor by which `roads` takes a way to be longer than the straight line.",
        "map": "An OpenStreetMap extract for `roads`: `.osm.pbf`, `.osm`, `.osm.gz` or `.osm.bz2`.",
        "profile": "A table `name,value` of speeds that replace the map's usual ones.",
        "fresh": "Whether `roads` drops the roads that are there, with closures and times.",
        "flights": "The speed in km/h of the flights that `roads` adds between `landing` sites.",
        "closed_areas": "A GeoJSON file of polygons. `roads` closes each road that enters one.",
        "port": "The port on which `desk` listens. With 0 it picks a free one.",
        "browser": "Whether `desk` opens its page in the browser.",
        "generations": "The number of generations in the period that `bench` times.",
        "counts": "Whether `bench` counts what a GPU would be asked to do, and times nothing.",
    },
}
MEANINGS = {name: meaning for group in GROUPS.values() for name, meaning in group.items()}
_OTHER_DEFAULTS = {
    "algorithm": DEFAULT,
    "detour": DETOUR,
    "port": PORT,
    "browser": True,
    "generations": EvolutionOptions.generations,
}


def _spell(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def default_of(option: str) -> str:
    """Spell an option's default as a user would type it.

    Args:
        option: The option's name on the command line.

    Returns:
        The default, followed by those of any algorithms that differ, as in "1000; ro_ma 20". It
        is empty if the option has no fixed default.
    """
    if not option.startswith("algorithm."):
        return _spell((config_defaults() | _OTHER_DEFAULTS).get(option))
    name = option.removeprefix("algorithm.")
    values = {each: own[name] for each, own in algorithm_defaults().items() if name in own}
    usual = next(iter(values.values()))
    others = [f"{each} {_spell(value)}" for each, value in values.items() if value != usual]
    return "; ".join([_spell(usual), *others])
