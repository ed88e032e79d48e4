"""Split the variance of a plan's loss among the roads.

The loss is fitted by least squares to the roads' times and cuts. A road's share is then the
covariance of its terms with the loss. The time of a road that the plan never drives is no term, so
it gets nothing of the doubt that all roads share. Its cut is one, as it may bar a way round.

The fit calls no BLAS, whose threads make it ten times slower while other work has the cores.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from jaxpdel.model.arrays import Floats, Ints
from jaxpdel.model.doubt import Scenarios

MOST_FITTED = 100  # roads whose time is a term, and as many whose cut is
MOST_PAIRED = 6  # cuts of which each two make a further term
SCENARIOS_FOR_A_TERM = 4  # with fewer, the fit follows the noise
LEAST_STANDARD_ERRORS = 2.0  # a term that is nearer to 0 may be noise


class Suspects(NamedTuple):
    """The roads among which the variance is split.

    Attributes:
        slow: `[F]` Those whose time is a term, the likeliest to matter first.
        cut: `[C]` Those whose cut is a term.
        others: `[R]` The weights with which the times of the other driven roads make one term.
    """

    slow: Ints
    cut: Ints
    others: Floats

    def terms(self, scenarios: Scenarios) -> Floats:
        """Give the `[S, C + F + 1]` cuts, times and other times of some `scenarios`."""
        times, cut = scenarios
        others = np.einsum("sr,r", times, self.others)
        return np.column_stack([cut[:, self.cut], times[:, self.slow], others])


def _swept(correlation: Floats) -> Floats:
    """Fit the last variable to the others by the sweep operator, without those that add nothing.

    The last row then has the slopes and the unexplained variance. The diagonal before it is minus
    that of the inverse.
    """
    table = correlation.copy()
    for term in range(len(table) - 1):
        row, pivot = table[term].copy(), table[term, term]
        if pivot < 1e-9:
            table[term] = table[:, term] = 0
            continue
        table -= np.outer(row, row / pivot)
        table[term] = table[:, term] = row / pivot
        table[term, term] = -1 / pivot
    return table


def _shares_of_terms(terms: Floats, loss: Floats) -> Floats | None:
    varies = np.ptp(terms, axis=0) > 0
    count, fitted = len(loss), np.count_nonzero(varies)
    if not fitted or count < SCENARIOS_FOR_A_TERM * (fitted + 1):
        return None
    columns = np.vstack([terms.T[varies], loss])
    columns = (columns - columns.mean(axis=1, keepdims=True)) / columns.std(axis=1, keepdims=True)
    correlation = np.einsum("is,js", columns, columns) / count
    table, with_loss = _swept(correlation), correlation[-1, :-1]
    slope, unexplained = table[-1, :-1], max(table[-1, -1], 0) / (count - fitted - 1)
    is_clear = abs(slope) > LEAST_STANDARD_ERRORS * np.sqrt(-unexplained * np.diag(table)[:-1])
    shares = np.zeros(len(varies))
    shares[varies] = slope * with_loss * is_clear
    return shares


def spread_shares(suspects: Suspects, terms: Floats, loss: Floats) -> Floats | None:
    """Find the share of the variance of the loss that each road causes.

    Args:
        suspects: The roads that may have one.
        terms: Their `terms` in S scenarios.
        loss: `[S]` The loss in each.

    Returns:
        `[R]` The shares, or None if the scenarios are too few or their loss does not vary.
    """
    shares = _shares_of_terms(terms, loss) if np.ptp(loss) > 1e-6 * loss.max() else None
    if shares is None:
        return None
    # Two cuts may shut a place off where one does little harm. They share that in halves.
    worst = np.argsort(-shares[: len(suspects.cut)], kind="stable")[:MOST_PAIRED]
    pairs = np.array(list(combinations(worst, 2)), int).reshape(-1, 2)
    together = (terms[:, pairs] - terms.mean(axis=0)[pairs]).prod(axis=2)
    if len(pairs) and (both := _shares_of_terms(np.hstack([terms, together]), loss)) is not None:
        shares, of_pairs = np.split(both, [len(shares)])
        np.add.at(shares, pairs, of_pairs[:, None] / 2)
    roads = np.append(suspects.cut, suspects.slow)
    return np.bincount(roads, shares[:-1], len(suspects.others)).astype(float)
