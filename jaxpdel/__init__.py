"""Post-disaster relief routing on roads of unknown time, in JAX.

Each name is imported when it is first used, so that what needs no JAX starts without it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jaxpdel.model.version import __version__ as __version__

if TYPE_CHECKING:
    from jaxpdel.convoy.bound import lower_bound as lower_bound
    from jaxpdel.convoy.planner import Convoy as Convoy
    from jaxpdel.files.instances import read as read
    from jaxpdel.files.plans import read_plan as read_plan
    from jaxpdel.files.plans import read_reports as read_reports
    from jaxpdel.kernels.batching import batch_fitness as batch_fitness
    from jaxpdel.kernels.devices import setup as setup
    from jaxpdel.kernels.paths import shortest_paths as shortest_paths
    from jaxpdel.kernels.primitive import pure_jax as pure_jax
    from jaxpdel.kernels.scoring import decode as decode
    from jaxpdel.kernels.scoring import delivery_loss as delivery_loss
    from jaxpdel.kernels.scoring import evaluate as evaluate
    from jaxpdel.kernels.scoring import evaluate_scenarios as evaluate_scenarios
    from jaxpdel.maps.building import roads as roads
    from jaxpdel.model.calendar import Calendar as Calendar
    from jaxpdel.model.errors import InputError as InputError
    from jaxpdel.model.errors import InputWarning as InputWarning
    from jaxpdel.model.errors import SetupWarning as SetupWarning
    from jaxpdel.model.generator import generate as generate
    from jaxpdel.model.instance import Goods as Goods
    from jaxpdel.model.instance import Instance as Instance
    from jaxpdel.model.pytrees import Chromosome as Chromosome
    from jaxpdel.model.pytrees import Problem as Problem
    from jaxpdel.model.pytrees import Schedule as Schedule
    from jaxpdel.model.pytrees import Scores as Scores
    from jaxpdel.model.stops import Stops as Stops
    from jaxpdel.online.advancing import advance as advance
    from jaxpdel.online.checking import score as score
    from jaxpdel.online.options import Estimates as Estimates
    from jaxpdel.online.planning import plan as plan
    from jaxpdel.online.refining import refine as refine
    from jaxpdel.online.reports import Reports as Reports
    from jaxpdel.online.result import Result as Result
    from jaxpdel.online.simulation import simulate as simulate
    from jaxpdel.search import operators as operators
    from jaxpdel.search.evolution import Evolution as Evolution
    from jaxpdel.search.keys import search_key as search_key
    from jaxpdel.search.ma import Memetic as Memetic
    from jaxpdel.search.moea import MultiObjective as MultiObjective
    from jaxpdel.search.moea_ma import Hybrid as Hybrid
    from jaxpdel.search.ro_ma import RobustMemetic as RobustMemetic
    from jaxpdel.search.task import Solution as Solution
    from jaxpdel.search.task import Task as Task

_HOMES = {
    "convoy.bound": "lower_bound",
    "convoy.planner": "Convoy",
    "files.instances": "read",
    "files.plans": "read_plan read_reports",
    "kernels.batching": "batch_fitness",
    "kernels.devices": "setup",
    "kernels.paths": "shortest_paths",
    "kernels.primitive": "pure_jax",
    "kernels.scoring": "decode delivery_loss evaluate evaluate_scenarios",
    "maps.building": "roads",
    "model.generator": "generate",
    "online.advancing": "advance",
    "online.reports": "Reports",
    "model.calendar": "Calendar",
    "model.errors": "InputError InputWarning SetupWarning",
    "model.instance": "Goods Instance",
    "model.pytrees": "Chromosome Problem Schedule Scores",
    "model.stops": "Stops",
    "online.checking": "score",
    "online.options": "Estimates",
    "online.planning": "plan",
    "online.refining": "refine",
    "online.result": "Result",
    "online.simulation": "simulate",
    "search": "operators",
    "search.evolution": "Evolution",
    "search.keys": "search_key",
    "search.ma": "Memetic",
    "search.moea": "MultiObjective",
    "search.moea_ma": "Hybrid",
    "search.ro_ma": "RobustMemetic",
    "search.task": "Solution Task",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_HOME_OF)

    def __getattr__(name: str) -> Any:
        if name == "operators":
            return import_module("jaxpdel.search.operators")
        if name not in _HOME_OF:
            raise AttributeError(f"module 'jaxpdel' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"jaxpdel.{_HOME_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOME_OF})
