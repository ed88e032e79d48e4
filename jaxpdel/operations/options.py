"""The options of `plan` and `simulate`."""

from dataclasses import dataclass, field

from jaxpdel.model.checks import Checks

SCENARIOS = ("accurate", "conservative", "optimistic", "constant", "random", "file", "perfect")
MOST_PERIODS = 10_000


@dataclass
class Estimates:
    """The constants of the first estimates, in the instance's time unit."""

    noise: float = 1.0  # standard deviation: accurate, conservative, optimistic
    floor: float = 0.1
    constant: float = 1.0
    low: float = 2.0  # random
    high: float = 8.0

    def check(self, checks: Checks) -> None:
        checks.number("noise")
        checks.positive("floor")
        checks.positive("constant")
        if checks.positive("low") & checks.positive("high"):
            checks.that(self.high >= self.low, "high", f"at least low ({self.low:g})")


@dataclass
class Options:
    horizon: float | None = None  # the instance's own, or else 150
    now: float | None = None  # the instance's own moment, which is 0 unless it states one
    seed: int = 0
    time_limit: float | None = None  # wall seconds for each planning call, compiling included
    bound: bool | None = None  # whether to compute one; by default, only for the default planner
    scenario: str = "accurate"
    rtt_def: float = 20.0
    last_below: float = 0.05  # with a smaller share of roads unknown, the period is the last
    last_above: float = 0.2  # with a larger one, it is not
    estimates: Estimates = field(default_factory=Estimates)

    def __post_init__(self) -> None:
        with Checks(self) as checks:
            timed = self.horizon is not None and checks.positive("horizon")
            if self.now is not None and checks.number("now") and timed and self.horizon:
                checks.that(self.now <= self.horizon, "now", f"at most horizon ({self.horizon:g})")
            checks.count("seed", 0)
            if self.time_limit is not None:
                checks.positive("time_limit")
            checks.choice("scenario", SCENARIOS)
            checks.positive("rtt_def")
            if checks.number("last_below", 0, 1) & checks.number("last_above", 0, 1):
                checks.that(self.last_above >= self.last_below, "last_above", "at least last_below")
            self.estimates.check(nested := Checks(self.estimates, "estimates."))
            checks.mistakes += nested.mistakes
