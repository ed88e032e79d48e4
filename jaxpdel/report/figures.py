"""Draw the paper's Figures 7 and 8 from the runs of a sweep."""

import io
import warnings
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from jaxpdel.report.runs import Run

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#666666")


def png(figure: Figure) -> bytes:
    """Return `figure` as a PNG file, whose bytes do not name the version of matplotlib."""
    stream = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(stream, format="png", dpi=100, metadata={"Software": None})
    return stream.getvalue()


def _make_panels(runs: list[Run], rows: int, height: float) -> tuple[Figure, dict, dict[str, str]]:
    """Make a column of panels for each scenario, and pick a colour for each algorithm."""
    scenarios = sorted({run.scenario for run in runs})
    algorithms = sorted({run.algorithm for run in runs})
    figure = Figure((max(2.5 * len(scenarios), 6), height), layout="constrained")
    axes = figure.subplots(rows, len(scenarios), sharey="row", squeeze=False)
    colours = {name: COLOURS[index % len(COLOURS)] for index, name in enumerate(algorithms)}
    handles = [
        Patch(color=colour, label=name.replace("$", r"\$")) for name, colour in colours.items()
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=4, frameon=False)
    for scenario, panel in zip(scenarios, axes[0], strict=True):
        panel.set_title(scenario)
    for panel in axes.flat:
        panel.grid(axis="y", alpha=0.3, which="both")
    return figure, dict(zip(scenarios, axes.T, strict=True)), colours


def _draw_box(panel: Any, losses: list[float], x: float, width: float, colour: str) -> None:
    if losses:
        parts = ("boxprops", "whiskerprops", "capprops", "medianprops")
        style = {part: {"color": colour} for part in parts}
        panel.boxplot(losses, positions=[x], widths=width, showfliers=False, **style)
        panel.plot([x] * len(losses), losses, ".", color=colour, markersize=4)


def loss_boxes(runs: list[Run]) -> Figure:
    """Draw box plots of the loss by scenario, `rtt_def` and algorithm (the paper's Figure 7).

    Args:
        runs: The runs of a sweep, as `read_runs` returns them.

    Returns:
        A figure with a panel for each scenario.
    """
    figure, columns, colours = _make_panels(runs, 1, 4.2)
    periods, width = sorted({run.rtt_def for run in runs}), 0.8 / len(colours)
    for scenario, (panel,) in columns.items():
        for rank, (algorithm, colour) in enumerate(colours.items()):
            for place, rtt_def in enumerate(periods):
                losses = [run.loss for run in runs if run.group == (algorithm, scenario, rtt_def)]
                _draw_box(panel, losses, place - 0.4 + (rank + 0.5) * width, 0.85 * width, colour)
        labels = [f"{period:g}" for period in periods]
        panel.set(xticks=range(len(periods)), xticklabels=labels, xlabel="rtt_def")
    figure.axes[0].set(ylabel="accumulative loss", ylim=(0, None))
    return figure


def progress_curves(runs: list[Run]) -> Figure:
    """Draw the roads known and the demand met after each period (the paper's Figure 8).

    Args:
        runs: Simulated runs, each of which becomes one line in both rows of panels.

    Returns:
        A figure with a column for each scenario.
    """
    figure, columns, colours = _make_panels(runs, 2, 5.2)
    for run in runs:
        time = [period["start"] for period in run.periods[:1]]
        time += [period["end"] for period in run.periods]
        for panel, share in zip(columns[run.scenario], ("known", "met"), strict=True):
            values = [period.get(f"{share}_before", 0) for period in run.periods[:1]]
            values += [period[share] for period in run.periods]
            colour = colours[run.algorithm]
            panel.plot(time, 100 * np.array(values), ".-", color=colour, alpha=0.6, linewidth=1)
    for known, met in columns.values():
        known.set(ylim=(0, 104))
        met.set(ylim=(0, 104), xlabel="time")
    figure.axes[0].set_ylabel("roads known (%)")
    figure.axes[len(columns)].set_ylabel("demand met (%)")
    return figure
