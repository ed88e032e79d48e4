"""Summarise a sweep as the paper's Table 2 does, and test its algorithms against each other."""

from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np
from scipy.stats import wilcoxon

from jaxpdel.report.runs import Run


class GroupSummary(NamedTuple):
    """One row of `summary.csv`, which sums up runs that differ only in their seed.

    Attributes:
        algorithm: The algorithm, as `Run` names it.
        scenario: The kind of first estimates.
        rtt_def: The length of a period.
        runs: The number of runs.
        mean: Their mean loss.
        sd: The sample standard deviation of the loss, which is NaN for one run.
        first_period_seconds: The median wall time of the first period. A mean would be swayed by
            the runs that compile.
        periods: The mean number of periods.
    """

    algorithm: str
    scenario: str
    rtt_def: float
    runs: int
    mean: float
    sd: float
    first_period_seconds: float
    periods: float


class PairedTest(NamedTuple):
    """The outcome of testing two algorithms on the cases that both have run.

    Attributes:
        first: One algorithm.
        second: The other algorithm.
        scenario: The scenario of those cases, or None for all scenarios together.
        pairs: The number of cases.
        wins: In how many of them the first has the lower loss.
        ratio: The geometric mean of the first's loss divided by the second's.
        p: The two-sided p-value.
        p_holm: The p-value after Holm's correction for all tests of the sweep.
    """

    first: str
    second: str
    scenario: str | None
    pairs: int
    wins: int
    ratio: float
    p: float
    p_holm: float


def summarise_groups(runs: list[Run]) -> list[GroupSummary]:
    """Sum up the runs of each algorithm, scenario and `rtt_def`.

    Args:
        runs: The runs of a sweep, in the order of `read_runs`.

    Returns:
        One summary for each group, in the same order.
    """
    table = []
    for key, group in groupby(runs, lambda run: run.group):
        members = list(group)
        losses = np.array([run.loss for run in members])
        sd = losses.std(ddof=1) if len(losses) > 1 else np.nan
        first_seconds = [
            run.periods[0]["seconds"] if run.periods else run.seconds for run in members
        ]
        seconds = np.median(first_seconds)
        periods = np.mean([len(run.periods) for run in members])
        table.append(GroupSummary._make([*key, len(losses), losses.mean(), sd, seconds, periods]))
    return table


def holm(p: np.ndarray) -> np.ndarray:
    """Correct p-values for multiple testing, by the Holm-Bonferroni method.

    Args:
        p: The p-values of all tests that were made.

    Returns:
        The corrected values, in the same order.
    """
    order, corrected = np.argsort(p), np.empty_like(p)
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return corrected


def comparisons(runs: list[Run]) -> list[PairedTest]:
    """Compare each pair of algorithms by Wilcoxon's signed-rank test on their log losses.

    Runs are paired by scenario, `rtt_def` and seed.

    Args:
        runs: The runs of a sweep, as `read_runs` returns them.

    Returns:
        For each pair, a test over all scenarios, and one for each scenario if there are several.
    """
    loss = {run.key: max(run.loss, 1e-300) for run in runs}
    scenarios = sorted({run.scenario for run in runs})
    rows = []
    for first, second in combinations(sorted({run.algorithm for run in runs}), 2):
        paired = [key for key in loss if key[0] == first and (second, *key[1:]) in loss]
        for scenario in [None, *scenarios] if len(scenarios) > 1 else [None]:
            keys = [key for key in paired if scenario in (None, key[1])]
            log_ratios = np.array(
                [np.log(loss[key]) - np.log(loss[second, *key[1:]]) for key in keys]
            )
            if keys:
                p = wilcoxon(log_ratios).pvalue if np.count_nonzero(log_ratios) > 1 else 1.0
                wins, ratio = int((log_ratios < 0).sum()), np.exp(log_ratios.mean())
                rows.append(PairedTest(first, second, scenario, len(keys), wins, ratio, p, p))
    corrected = holm(np.array([row.p for row in rows]))
    return [row._replace(p_holm=p) for row, p in zip(rows, corrected, strict=True)]
