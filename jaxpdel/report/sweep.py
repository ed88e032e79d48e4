"""The summary and the page of a sweep."""

import base64

from jaxpdel.io.output.writing import csv_text
from jaxpdel.report.figures import loss_boxes, png, progress_curves
from jaxpdel.report.rendering import render
from jaxpdel.report.runs import Run
from jaxpdel.report.statistics import Cell, cells, comparisons


def sweep_files(name: str, runs: list[Run]) -> dict[str, str | bytes]:
    """The content of each file, by name."""
    table, periods = cells(runs), sorted({run.rtt_def for run in runs})
    figures = {"losses.png": png(loss_boxes(runs))}
    for rtt_def in periods:
        if chosen := [run for run in runs if run.rtt_def == rtt_def and run.periods]:
            figures[f"progress-rtt{rtt_def:g}.png"] = png(progress_curves(chosen))
    rows: dict[tuple[str, str], dict[float, Cell]] = {}
    lowest: dict[tuple[str, float], float] = {}
    for cell in sorted(table, key=lambda cell: cell.scenario):
        rows.setdefault((cell.scenario, cell.algorithm), {})[cell.rtt_def] = cell
        lowest[cell[1:3]] = min(cell.mean, lowest.get(cell[1:3], cell.mean))
    page = render(
        "sweep.html",
        name=name,
        count=len(runs),
        periods=periods,
        rows=rows,
        lowest=lowest,
        comparisons=comparisons(runs),
        images={file: base64.b64encode(image).decode() for file, image in figures.items()},
    )
    return {"summary.csv": csv_text([Cell._fields, *table]), **figures, "report.html": page}
