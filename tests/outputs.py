"""Read and edit what the commands write."""

import csv
import json
from pathlib import Path

import openpyxl

GREEDY = ("algorithm.effort=0", "bound=false", "horizon=48")
BARE_PLAN = ("page=false", "workbook=false", "bound=false", "algorithm.effort=0.05", "out=o")


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_rows(path, table):
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in table for key in row)))
        writer.writeheader()
        writer.writerows(table)


def result(folder):
    return json.loads((Path(folder) / "result.json").read_text())


def contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {str(f.relative_to(folder)): f.read_bytes() for f in files if f.suffix != ".partial"}


FAST = ("algorithm.effort=0.05", "bound=false")


def report_in(workbook, truck, late, short=0):
    """The truck's first delivery came so many hours late, and so much short."""
    book = openpyxl.load_workbook(workbook)
    header, *lines = book["plan"].rows
    column = {cell.value: index for index, cell in enumerate(header)}
    line = next(x for x in lines if x[0].value == truck and x[column["amount"]].value < -short)
    line[column["real_arrival"]].value = line[column["arrival"]].value + late
    line[column["real_amount"]].value = -line[column["amount"]].value - short
    book.save(workbook)
