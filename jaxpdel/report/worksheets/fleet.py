"""The sheet `per vehicle`, which adds up each vehicle's work."""

from typing import Any

import numpy as np

from jaxpdel.dispatch.fleet_use import driving_by_truck
from jaxpdel.dispatch.orders import unit_words
from jaxpdel.operations.result import Result
from jaxpdel.report.worksheets.writer import (
    DURATION,
    Book,
    SheetWriter,
    Shown,
    amount_cell,
    own_titles,
    with_unit_in_title,
)


def write_fleet(book: Book, result: Result) -> None:
    """Write into `book` what each vehicle carries and drives in `result`, with its own columns."""
    instance, stops, labels = result.instance, result.stops, result.instance.labels
    names, unit, calendar = instance.trucks.name, unit_words(labels.weight_unit), instance.calendar
    acts = stops[stops.amount != 0]
    unloaded = np.maximum(-acts.amount, 0) * instance.goods.weight[acts.good]
    begins = np.unique(stops.stop[stops.amount != 0], return_index=True)[1]
    driving, km = driving_by_truck(instance, stops)
    amounts = {
        with_unit_in_title("capacity", unit): instance.trucks.capacity,
        "stops": np.bincount(acts.truck[begins], minlength=len(names)),
        with_unit_in_title("weight unloaded", unit): np.bincount(acts.truck, unloaded, len(names)),
    }
    columns = {title: list(map(amount_cell, own.tolist())) for title, own in amounts.items()}
    if result.fleet_use.distance_km is not None:
        columns["distance (km)"] = [Shown(each, "#,##0.0") for each in km.tolist()]
    if calendar.unit:
        columns["driving (h:mm)"] = [Shown(x / calendar.day, DURATION) for x in driving.tolist()]
    else:
        columns["driving time"] = [Shown(each, "#,##0.0") for each in driving.tolist()]
    done = dict(zip(acts.truck.tolist(), acts.arrival.tolist(), strict=True))
    titles, rows = own_titles(labels.vehicles), list[list[Any]]()
    for truck, name in enumerate(names):
        last = book.moment(done[truck]) if truck in done else ""
        own = (labels.vehicles.get(name, {}).get(title, "") for title in titles)
        rows.append([name, *(column[truck] for column in columns.values()), last, *own])
    sheet = SheetWriter(book, "per vehicle", [24, *[14] * len(columns), *[18] * (1 + len(titles))])
    sheet.add_table(["truck", *columns, "last stop", *titles], rows)
    sheet.add_totals(rows, range(1, 1 + len(columns)))
