"""Post-disaster relief routing on roads of unknown time, in JAX."""

from jaxpdel.convoy.bound import lower_bound
from jaxpdel.convoy.planner import Convoy
from jaxpdel.files.instances import read
from jaxpdel.files.plans import read_plan
from jaxpdel.kernels.batching import batch_fitness
from jaxpdel.kernels.devices import setup
from jaxpdel.kernels.paths import shortest_paths
from jaxpdel.kernels.primitive import pure_jax
from jaxpdel.kernels.scoring import decode, evaluate, evaluate_scenarios
from jaxpdel.model.errors import InputError, InputWarning, SetupWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.pytrees import Chromosome, Problem, Schedule, Scores
from jaxpdel.model.stops import Stops
from jaxpdel.online.checking import score
from jaxpdel.online.options import Estimates
from jaxpdel.online.planning import plan
from jaxpdel.online.result import Result
from jaxpdel.online.simulation import simulate
from jaxpdel.search import operators
from jaxpdel.search.evolution import Evolution
from jaxpdel.search.ma import Memetic
from jaxpdel.search.moea import MultiObjective
from jaxpdel.search.moea_ma import Hybrid
from jaxpdel.search.ro_ma import RobustMemetic
from jaxpdel.search.task import Solution, Task

__version__ = "0.1.0"
__all__ = [
    "Chromosome",
    "Convoy",
    "Estimates",
    "Evolution",
    "Hybrid",
    "InputError",
    "InputWarning",
    "Instance",
    "Memetic",
    "MultiObjective",
    "Problem",
    "Result",
    "RobustMemetic",
    "Schedule",
    "Scores",
    "SetupWarning",
    "Solution",
    "Stops",
    "Task",
    "batch_fitness",
    "decode",
    "evaluate",
    "evaluate_scenarios",
    "lower_bound",
    "operators",
    "plan",
    "pure_jax",
    "read",
    "read_plan",
    "score",
    "setup",
    "shortest_paths",
    "simulate",
]
