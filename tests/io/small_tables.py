"""A tiny operation whose tables a test can replace: one truck takes 100 from Quay to Alder."""

import csv
import warnings

import openpyxl

import jaxpdel

USUAL = {
    "sites": "name,kind,stock,demand\nQuay,warehouse,300,\nAlder,area,,100\n",
    "roads": "from,to,time\nQuay,Alder,4\n",
    "vehicles": "name,site,capacity\nT,Quay,100\n",
}
PLACES = "name,kind\nQuay,warehouse\nAlder,area\n"
CLOCK = "name,value\nunit,hours\nstart,2026-03-02 06:00\n"


def save(folder, **tables):
    folder.mkdir(exist_ok=True)
    for name, text in (USUAL | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text, encoding="utf-8", newline="")
    return folder


def as_book(**tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in (USUAL | tables).items():
        sheet = book.create_sheet(name)
        for row in csv.reader(text.splitlines()):
            sheet.append([int(cell) if cell.isdigit() else cell or None for cell in row])
    return book


def read_quietly(path, **options):
    """Read an instance, and fail on any warning."""
    with warnings.catch_warnings(action="error"):
        return jaxpdel.read(path, **options)


def with_column(table, title, *cells):
    """Add a column to a table's text."""
    pairs = zip(table.splitlines(), (title, *cells), strict=True)
    return "".join(f'{line},"{cell}"\n' for line, cell in pairs)
