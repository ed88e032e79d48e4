"""Fuzzing: a damaged table or plan is read or refused, and never crashes a reader."""

import contextlib
import random
import warnings
from pathlib import Path

import pytest

import jaxpdel
from jaxpdel.io.output.writing import csv_text
from jaxpdel.io.tables.finding import BUNDLED
from jaxpdel.io.tables.plan_layout import plan_rows

pytestmark = pytest.mark.filterwarnings("ignore::jaxpdel.InputWarning")


JUNK = [
    *'",;\t\n\0=-:/%#',
    "",
    "NaN",
    "inf",
    "1e999",
    "9" * 400,
    "-1",
    "1:30",
    "2 kg",
    "3 h",
    "Total",
    "#N/A",
    "é",
    "\ufeff",
    "0",
    "1e-320",
    "25:61",
    "9999-12-31 23:59",
]


def damaged(text, draw):
    grid = [line.split(",") for line in text.splitlines()]
    for _ in range(draw.randint(1, 4)):
        row, other = draw.choice(grid), draw.choice(draw.choice(grid))
        column, junk = draw.randrange(len(row)), draw.choice(JUNK)
        row[column] = draw.choice([junk, junk, row[column] + junk, other])
        if draw.random() < 0.15:
            grid.insert(draw.randrange(len(grid)), row[: draw.randint(1, len(row))])
    data = "\n".join(map(",".join, grid)).encode()
    cut = draw.randrange(len(data) + 1)
    return draw.choice([data] * 6 + [data[:cut], data[:cut] + draw.randbytes(3) + data[cut:]])


def fuzz(seed, rounds, folder):
    """Gives how many of the damaged files were still read."""
    draw, source, read = random.Random(seed), BUNDLED / ("example", "valley")[seed % 2], 0
    instance, texts = (
        jaxpdel.read(source),
        {file.name: file.read_text() for file in source.iterdir()},
    )
    stops = jaxpdel.plan(instance, jaxpdel.Convoy(effort=0), bound=False).stops
    header, *lines = csv_text(plan_rows(instance, stops)).splitlines()
    texts["plan.csv"] = "\n".join(
        [header + ",real_arrival,real_amount", *(x + ",," for x in lines[:12])]
    )
    for name, text in texts.items():
        (folder / name).write_text(text)
    for _ in range(rounds):
        name = draw.choice(sorted(texts))
        (folder / name).write_bytes(damaged(texts[name], draw))
        with contextlib.suppress(jaxpdel.InputError), warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            jaxpdel.read_plan(folder / name, instance) if name == "plan.csv" else jaxpdel.read(
                folder
            )
            read += 1
        Path(folder / name).write_text(texts[name])
    return read


@pytest.mark.parametrize("seed", range(2))
def test_damaged_tables_and_plans_raise_only_input_errors(seed, tmp_path):
    assert 0 < fuzz(seed, 200, tmp_path) < 200
