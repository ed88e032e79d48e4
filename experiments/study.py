"""Set a sweep's summary.csv beside the paper's Table 2, and test the paper's claims on both."""

import argparse
import csv
from itertools import product
from pathlib import Path

import numpy as np

SCENARIOS = ("constant", "accurate", "optimistic", "random", "conservative")
ALGORITHMS, PERIODS = ("ma", "moea_ma", "ro_ma"), (20, 30, 40)
# Mean losses over 1e7 from Zhang and Liu (2021), Table 2, by scenario, algorithm and rtt_def.
PAPER = np.array(
    [
        [[6.7492, 5.8175, 5.4054], [7.2269, 5.8845, 5.9667], [9.8644, 9.2217, 9.1248]],
        [[8.7080, 6.0783, 4.5971], [6.2388, 4.6060, 4.2254], [8.6513, 7.4217, 6.5071]],
        [[8.5959, 5.6760, 3.7997], [6.2354, 4.2768, 3.8594], [8.0635, 6.9731, 6.4186]],
        [[7.9723, 5.5693, 4.0187], [6.2009, 4.5084, 4.6122], [8.4510, 7.3494, 7.1412]],
        [[10.177, 7.1324, 5.3367], [7.1913, 5.0703, 4.3143], [8.7513, 7.5278, 6.8664]],
    ]
)


def mean_ratio(a: np.ndarray, b: np.ndarray) -> str:
    """Return the geometric mean of `a / b`, as text."""
    return f"{np.exp(np.log(a / b).mean()):.2f}"


def measure_claims(loss: np.ndarray) -> dict[str, str]:
    """Return the figure for each claim, from mean losses by scenario, algorithm and `rtt_def`."""
    hybrid_wins, optimistic, conservative = loss.argmin(axis=1) == 1, loss[2], loss[4]
    spans = (mean_ratio(loss[:, a].max(axis=1), loss[:, a].min(axis=1)) for a in range(3))
    return {
        "moea_ma is best": f"{hybrid_wins.sum()} of 15",
        "... with realistic estimates": f"{hybrid_wins[[1, 2, 4]].sum()} of 9",
        "loss of moea_ma over ma": mean_ratio(loss[:, 1], loss[:, 0]),
        "loss of ro_ma over ma": mean_ratio(loss[:, 2], loss[:, 0]),
        "rtt_def 40 beats 20": f"{(loss[..., 2] < loss[..., 0]).sum()} of 15",
        "loss at 40 over that at 20": mean_ratio(loss[..., 2], loss[..., 0]),
        "worst rtt_def over best: ma, moea_ma, ro_ma": ", ".join(spans),
        "optimistic beats conservative": f"{(optimistic < conservative).sum()} of 9",
        "loss of optimistic over conservative": mean_ratio(optimistic, conservative),
        "loss of constant over random": mean_ratio(loss[0], loss[3]),
    }


def main() -> None:
    """Print the two tables of docs/study.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("summary", type=Path)
    rows = csv.DictReader(parser.parse_args().summary.read_text().splitlines())
    cell = {(row["scenario"], row["algorithm"], float(row["rtt_def"])): row for row in rows}
    names = (*ALGORITHMS, "convoy")

    def column(name: str) -> np.ndarray:
        values = [cell[key][name] or "nan" for key in product(SCENARIOS, names, PERIODS)]
        return np.array(values, float).reshape(len(SCENARIOS), len(names), -1) / 1e7

    mean, sd = column("mean"), column("sd")
    for (s, scenario), (a, name) in product(enumerate(SCENARIOS), enumerate(names)):
        ours = [
            f"{x:.2f} ± {y:.2f}".removesuffix(" ± nan")
            for x, y in zip(mean[s, a], sd[s, a], strict=True)
        ]
        theirs = [f"{x:.2f}" for x in PAPER[s, a]] if name in ALGORITHMS else [""] * 3
        print("|", " | ".join([scenario, name, *ours, *theirs]), "|")
    here, there = measure_claims(mean[:, :3]), measure_claims(PAPER)
    for claim in here:
        print(f"| {claim} | {there[claim]} | {here[claim]} |")
    convoy, best = mean[:, 3], mean[:, :3].min(axis=1)
    print(f"convoy wins {(convoy < best).sum()} of 15, at {mean_ratio(convoy, best)} of the next")


if __name__ == "__main__":
    main()
