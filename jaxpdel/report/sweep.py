"""Make the summary, the figures and the web page of a sweep."""

import base64

from jaxpdel.io.output.writing import csv_text
from jaxpdel.report.figures import loss_boxes, png, progress_curves
from jaxpdel.report.period_gains import period_gains
from jaxpdel.report.rendering import render
from jaxpdel.report.runs import Run
from jaxpdel.report.statistics import GroupSummary, comparisons, summarise_groups


def sweep_files(name: str, runs: list[Run]) -> dict[str, str | bytes]:
    """Make all files that `jaxpdel report` writes.

    Args:
        name: The title of the sweep on its page.
        runs: The runs of a sweep, as `read_runs` returns them.

    Returns:
        The content of `summary.csv`, of each figure and of `report.html`, by file name.
    """
    table, periods = summarise_groups(runs), sorted({run.rtt_def for run in runs})
    figures = {"losses.png": png(loss_boxes(runs))}
    for rtt_def in periods:
        chosen = [run for run in runs if run.rtt_def == rtt_def and run.periods]
        if chosen:
            figures[f"progress-rtt{rtt_def:g}.png"] = png(progress_curves(chosen))
    rows: dict[tuple[str, str], dict[float, GroupSummary]] = {}
    lowest: dict[tuple[str, float], float] = {}
    for summary in sorted(table, key=lambda summary: summary.scenario):
        rows.setdefault((summary.scenario, summary.algorithm), {})[summary.rtt_def] = summary
        case = summary.scenario, summary.rtt_def
        lowest[case] = min(summary.mean, lowest.get(case, summary.mean))
    page = render(
        "sweep.html",
        name=name,
        count=len(runs),
        periods=periods,
        rows=rows,
        lowest=lowest,
        gains=period_gains(runs),
        comparisons=comparisons(runs),
        images={file: base64.b64encode(image).decode() for file, image in figures.items()},
    )
    return {"summary.csv": csv_text([GroupSummary._fields, *table]), **figures, "report.html": page}
