"""The ways in which first estimates are made from real road times, and their constants."""

from dataclasses import dataclass

from jaxpdel.model.checks import Checks

SCENARIOS = ("accurate", "conservative", "optimistic", "constant", "random", "file", "perfect")


@dataclass
class Estimates:
    """The constants from which `simulate` makes its first estimates, in the instance's time unit.

    Attributes:
        noise: The standard deviation of the error, in the scenarios "accurate", "conservative" and
            "optimistic".
        floor: The least estimate in those three scenarios.
        constant: Every road's estimate in the scenario "constant".
        low: The lower end of the uniform draw in the scenario "random".
        high: The upper end of that draw.
    """

    noise: float = 1.0
    floor: float = 0.1
    constant: float = 1.0
    low: float = 2.0
    high: float = 8.0

    def check(self, checks: Checks) -> None:
        """Check that each constant is in its range.

        Args:
            checks: Collects the mistakes.
        """
        checks.number("noise")
        checks.positive("floor")
        checks.positive("constant")
        if checks.positive("low") & checks.positive("high"):
            checks.that(self.high >= self.low, "high", f"at least low ({self.low:g})")
