"""Random instances in random forms read back the same."""

import csv
import io
import random

import numpy as np
import openpyxl
import pytest

import jaxpdel
from tests.problems import random_operation

pytestmark = pytest.mark.filterwarnings("ignore::jaxpdel.InputWarning")


KINDS = [
    ("junction", "Intersection"),
    ("warehouse", "Depot", "HUB"),
    ("area", "Camp", "affected area"),
]
TITLES = {
    "name": ("name", "Name"),
    "kind": ("kind", "Type"),
    "from": ("from", "Origin"),
    "to": ("to", "Destination"),
    "time": ("time", "Actual time", "time (h)"),
    "capacity": ("capacity", "Payload"),
    "demand": ("demand", "Needs"),
    "good": ("good", "Item"),
}


def random_tables(instance, draw):
    sites, roads, trucks, goods = instance.sites, instance.roads, instance.trucks, instance.goods
    name, blank = sites.name, draw.choice(["", "n/a", "-", "NA", "#N/A"])
    yes, no = draw.choice([("yes", ""), ("TRUE", "FALSE"), (1.0, 0.0), ("Y", "N"), ("x", "")])

    def time(hours):
        if np.isnan(hours):
            return blank
        minutes = round(60 * hours)
        return draw.choice([hours, f"{minutes // 60}:{minutes % 60:02}", f"{minutes} min"])

    tables = {
        "settings": [{"name": "unit", "value": "hours"}],
        "sites": [
            {
                "name": name[s],
                "kind": draw.choice(KINDS[sites.kind[s]]),
                "handling": time(sites.handling[s]),
                "urgency": round(sites.urgency[s], 2),
            }
            for s in range(len(name))
        ],
        "roads": [
            {
                "from": name[roads.source[r]],
                "to": name[roads.target[r]],
                "time": time(roads.time[r]),
                "estimate": time(roads.estimate[r]),
                "oneway": yes if roads.oneway[r] else no,
            }
            for r in range(len(roads.time))
        ],
        "vehicles": [
            {"site": name[site], "capacity": capacity}
            for site, capacity in zip(trucks.site, trucks.capacity, strict=True)
        ],
    }
    stock, demand = (x.reshape(len(name), -1) for x in (sites.stock, sites.demand))
    if not goods.name:
        for site, row in enumerate(tables["sites"]):
            row |= {
                "stock": stock[site, 0] if sites.kind[site] == 1 else blank,
                "demand": demand[site, 0] if sites.kind[site] == 2 else blank,
            }
        return tables
    tables["goods"] = [
        {"name": good, "weight": goods.weight[g]} for g, good in enumerate(goods.name)
    ]
    if draw.random() < 0.5:
        tables["supplies"] = [
            {"site": name[s], "good": goods.name[g], "stock": stock[s, g], "demand": demand[s, g]}
            for s, g in np.ndindex(stock.shape)
        ]
    else:
        tables["supplies"] = [
            {"site": name[s]} | dict(zip(goods.name, stock[s] + demand[s], strict=True))
            for s in range(len(name))
        ]
    return tables


def save(tables, folder, draw):
    grids = {}
    for name, table in tables.items():
        columns = draw.sample(list(table[0]), len(table[0]))
        above = draw.choice([[], [["Relief operation"], []]])
        header = [draw.choice(TITLES.get(column, [column])) for column in columns]
        grids[name] = [*above, header, *([row[column] for column in columns] for row in table)]
    if draw.random() < 0.25:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, grid in grids.items():
            sheet = book.create_sheet(name.title())
            for row in grid:
                sheet.append(row)
        book.save(folder / "book.xlsx")
        return folder / "book.xlsx"
    delimiter, mark = draw.choice([",.", ";,", "\t.", "\t,"])
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16"])
    for name, grid in grids.items():
        cells = [
            [x if isinstance(x, str) else f"{x:.10g}".replace(".", mark) for x in row]
            for row in grid
        ]
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(cells)
        (folder / f"{name}.csv").write_bytes(text.getvalue().encode(encoding))
    return folder


@pytest.mark.parametrize("seed", range(60))
def test_any_form_reads_back_the_same(seed, tmp_path):
    instance, draw = random_operation(seed, estimated=0.5), random.Random(seed)
    read = jaxpdel.read(save(random_tables(instance, draw), tmp_path, draw))
    assert (read.sites.name, read.goods.name) == (instance.sites.name, instance.goods.name)
    columns = {
        "sites": "kind stock demand handling",
        "roads": "source target time estimate oneway",
        "trucks": "site capacity",
        "goods": "weight",
    }
    for table, names in columns.items():
        for name in names.split():
            np.testing.assert_allclose(
                *(getattr(getattr(x, table), name) for x in (read, instance)), err_msg=name
            )
    np.testing.assert_allclose(read.sites.urgency, instance.sites.urgency.round(2))
