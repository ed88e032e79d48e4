"""Work out what planning more often is worth, from runs that differ only in their `rtt_def`."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from jaxpdel.model.words import counted
from jaxpdel.operations.options import REHEARSAL
from jaxpdel.report.runs import Run


class PeriodGain(NamedTuple):
    """How one `rtt_def` compares with the longest, on the seeds that both have run.

    Attributes:
        algorithm: The algorithm, as `Run` names it.
        scenario: The scenario.
        rtt_def: The shorter period.
        longest: The longest period of that algorithm and scenario.
        pairs: The number of seeds.
        wins: With how many of them the shorter period has the lower loss.
        saved: The share of the longest period's mean loss that the shorter one saves.
        error: The standard error of that share, which is NaN for one seed.
        met: The mean share of the demand that is met with the shorter period.
        met_with_longest: The same with the longest.
        caught_out: How many times in a run a vehicle is caught out at night, on average.
        caught_out_with_longest: The same with the longest period.
    """

    algorithm: str
    scenario: str
    rtt_def: float
    longest: float
    pairs: int
    wins: int
    saved: float
    error: float
    met: float
    met_with_longest: float
    caught_out: float
    caught_out_with_longest: float

    @property
    def is_clear(self) -> bool:
        """Whether the 95% interval of `saved` leaves out 0, by Student's t distribution."""
        return bool(abs(self.saved) > student.ppf(0.975, self.pairs - 1) * self.error)

    @property
    def met_text(self) -> str:
        """The two shares met in words, or nothing if the runs do not record them."""
        is_known = np.isfinite(self.met + self.met_with_longest)
        return f"{self.met:.1%} instead of {self.met_with_longest:.1%}" if is_known else ""

    @property
    def caught_out_text(self) -> str:
        """The two counts of `caught_out` in words, or nothing if no vehicle was."""
        often, seldom = self.caught_out, self.caught_out_with_longest
        return f"{often:.1f} times instead of {seldom:.1f}" if often or seldom else ""


def _gain(pairs: list[tuple[Run, Run]]) -> PeriodGain:
    often, seldom = np.array([[run.loss for run in pair] for pair in pairs]).T
    met = np.mean([[run.met for run in pair] for pair in pairs], axis=0)
    out = np.mean([[run.caught_out for run in pair] for pair in pairs], axis=0)
    count, scale = len(pairs), max(seldom.mean(), 1e-300)
    saved = (seldom - often).mean() / scale
    # The error of a ratio of means, by the delta method.
    spread = np.std(seldom - often - saved * seldom, ddof=1) if count > 1 else np.nan
    (short, long), wins = pairs[0], int((often < seldom * (1 - 1e-9)).sum())
    error = spread / np.sqrt(count) / scale
    return PeriodGain(*short.group, long.rtt_def, count, wins, saved, error, *met, *out)


def period_gains(runs: list[Run]) -> list[PeriodGain]:
    """Hold each `rtt_def` against the longest, with the runs paired by seed.

    Args:
        runs: The runs of a sweep, in the order of `read_runs`.

    Returns:
        A row for each algorithm, scenario and shorter `rtt_def`.
    """
    gains = []
    for _, alike in groupby(runs, lambda run: (run.algorithm, run.scenario)):
        *shorter, longest = (list(own) for _, own in groupby(alike, lambda run: run.rtt_def))
        by_seed = {run.seed: run for run in longest}
        paired = ([(r, by_seed[r.seed]) for r in own if r.seed in by_seed] for own in shorter)
        gains += [_gain(pairs) for pairs in paired if pairs]
    return gains


def rehearsal_lines(runs: list[Run]) -> list[str]:
    """Say in words what planning more often is worth in the rehearsals among some `runs`."""
    lines = []
    gains = period_gains([run for run in runs if run.scenario == REHEARSAL])
    for (algorithm, longest), own in groupby(gains, lambda gain: (gain.algorithm, gain.longest)):
        lines.append(f"{algorithm}, against planning every {longest:g} on the same drawn roads:")
        for gain in own:
            error = f" (standard error {gain.error:.1%})" if gain.pairs > 1 else ""
            lines.append(
                f"  every {gain.rtt_def:g}: {abs(gain.saved):.1%} "
                f"{'less' if gain.saved >= 0 else 'more'} loss{error}"
                f"{'' if gain.is_clear else ', which may be chance'}; better with {gain.wins} of "
                f"{counted(gain.pairs, 'seed')}; meets {gain.met_text}"
                + (f"; caught out at night {gain.caught_out_text}" if gain.caught_out_text else "")
            )
    return lines
