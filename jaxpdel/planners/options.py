"""The options of the algorithms that ship with jaxpdel, with their defaults and their checks.

Each default stands only here. The algorithms inherit these classes and explain each option. This
module imports neither NumPy nor JAX, so that Hydra's configs and `--help` can read it at once.
"""

from dataclasses import dataclass

from jaxpdel.model.checks import Checks
from jaxpdel.model.pytrees import ALPHA

HEDGE_BEFORE_ANOTHER_PLAN = 0.3


@dataclass(frozen=True)
class ConvoyOptions:
    """The options of `Convoy`, which explains them."""

    effort: float = 1.0
    refine: bool = True
    correct: bool = True
    hedge: float | None = None
    step: float | None = None
    call_price: float = 0.05
    thrift: float = 0.002
    least_drop: float = 0.0
    weigh_risk: bool = True

    def __post_init__(self) -> None:
        with Checks(self, "algorithm.") as checks:
            checks.number("effort", 0, 1e6)
            checks.choice("refine", (True, False))
            checks.choice("correct", (True, False))
            checks.choice("weigh_risk", (True, False))
            checks.number("call_price")
            checks.number("thrift", 0, 1)
            checks.number("least_drop")
            if self.hedge is not None:
                checks.number("hedge", 0, 1)
            if self.step is not None:
                checks.number("step")


@dataclass(frozen=True)
class EvolutionOptions:
    """The options of `Evolution` and `Memetic`, which explain them."""

    population: int = 100
    generations: int = 1000
    crossover_rate: float = 0.9
    mutation_rate: float = 0.25
    alpha: float = ALPHA
    local_search: float = 0.01

    def __post_init__(self) -> None:
        with Checks(self, "algorithm.") as checks:
            self.check(checks)

    def check(self, checks: Checks) -> None:
        """Check the options when the algorithm is made. A subclass extends this for its own.

        Args:
            checks: Collects the mistakes, which are then raised together as one `InputError`.
        """
        checks.count("population", 2, 100_000)
        checks.count("generations", 0)
        checks.number("alpha")
        for share in ("crossover_rate", "mutation_rate", "local_search"):
            checks.number(share, 0, 1)


@dataclass(frozen=True)
class MultiObjectiveOptions(EvolutionOptions):
    """The options of `MultiObjective`, which explains them."""

    local_search: float = 0.0
    lower: float = 0.1
    upper: float = 0.9

    def check(self, checks: Checks) -> None:
        """Check this algorithm's own options too.

        Args:
            checks: Collects the mistakes.
        """
        super().check(checks)
        if checks.number("lower", 0, 1) & checks.number("upper", 0, 1):
            checks.that(self.lower < self.upper, "upper", f"above lower ({self.lower})")


@dataclass(frozen=True)
class HybridOptions(MultiObjectiveOptions):
    """The options of `Hybrid`, which explains them."""

    local_search: float = EvolutionOptions.local_search
    switch_below: float = 0.2

    def check(self, checks: Checks) -> None:
        """Check this algorithm's own options too.

        Args:
            checks: Collects the mistakes.
        """
        super().check(checks)
        checks.number("switch_below", 0, 1)


@dataclass(frozen=True)
class RobustMemeticOptions(EvolutionOptions):
    """The options of `RobustMemetic`, which explains them."""

    generations: int = 20
    scenarios: int = 50
    noise: float = 0.2
    floor: float = 0.1
    risk: str = "mean"
    tail: float = 0.1

    def check(self, checks: Checks) -> None:
        """Check this algorithm's own options too.

        Args:
            checks: Collects the mistakes.
        """
        super().check(checks)
        checks.count("scenarios", 1, 100_000)
        checks.number("noise")
        checks.positive("floor")
        checks.choice("risk", ("mean", "worst", "cvar"))
        checks.number("tail", 1e-6, 1)
