"""The options of `plan` and `simulate`, with their defaults and their checks."""

from dataclasses import dataclass, field

from jaxpdel.model.checks import Checks
from jaxpdel.model.estimates import SCENARIOS, Estimates

MOST_PERIODS = 10_000
REHEARSAL = "rehearsal"  # the one scenario that draws the real times, and not the estimates
MOST_SCENARIOS = 10_000


@dataclass
class Options:
    """The keywords of `plan` and `simulate`, which explain them."""

    horizon: float | None = None
    now: float | None = None
    seed: int = 0
    time_limit: float | None = None
    bound: bool | None = None
    scenario: str = "accurate"
    rtt_def: float = 20.0
    last_below: float = 0.05
    last_above: float = 0.2
    estimates: Estimates = field(default_factory=Estimates)
    scenarios: int = 1000

    def __post_init__(self) -> None:
        with Checks(self) as checks:
            has_horizon = self.horizon is not None and checks.positive("horizon")
            if self.now is not None and checks.number("now") and has_horizon and self.horizon:
                checks.that(self.now <= self.horizon, "now", f"at most horizon ({self.horizon:g})")
            checks.count("seed", 0)
            checks.count("scenarios", 0, MOST_SCENARIOS)
            if self.time_limit is not None:
                checks.positive("time_limit")
            checks.choice("scenario", (*SCENARIOS, REHEARSAL))
            checks.positive("rtt_def")
            if checks.number("last_below", 0, 1) & checks.number("last_above", 0, 1):
                checks.that(self.last_above >= self.last_below, "last_above", "at least last_below")
            nested = Checks(self.estimates, "estimates.")
            self.estimates.check(nested)
            checks.mistakes += nested.mistakes
