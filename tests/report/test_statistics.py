"""The paired tests between algorithms."""

import numpy as np
import pytest

from jaxpdel.report.runs import Run
from jaxpdel.report.statistics import comparisons, holm


def test_paired_tests():
    runs = [
        Run(a, "s", 20, seed, (seed + 1) * f, 0, [])
        for a, f in (("a", 1), ("b", 2))
        for seed in range(6)
    ]
    (row,) = comparisons(runs)
    assert (row.pairs, row.wins, row.ratio, row.p) == pytest.approx((6, 6, 0.5, 2 / 2**6))
    assert holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])
