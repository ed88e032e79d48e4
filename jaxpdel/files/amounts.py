"""Find the cells that hold stock, demand, what was received, and cargo.

They are in `sites` and `vehicles`, or by good in `supplies` and `cargo`. Any of those may be wide,
with a column for each good.
"""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jaxpdel.files.cells import key, text_of
from jaxpdel.files.columns import Columns
from jaxpdel.files.headers import GOODS, SITES, VEHICLES
from jaxpdel.files.names import UNKNOWN, Names
from jaxpdel.files.units import header_unit, quantities
from jaxpdel.model.instance import Ints

ROLES = {"sites": ("stock", "demand", "received"), "vehicles": ("cargo",)}
ROLES |= {"supplies": ROLES["sites"], "cargo": ROLES["vehicles"]}
EITHER = "amount"  # stock at a warehouse and demand at an area; in `cargo`, the cargo
ROLE_WORDS = {
    word: role
    for layout in (SITES, VEHICLES)
    for word, (role, _) in layout.meanings.items()
    if role in ("stock", "demand", "received", "cargo")
}
NO_GOODS = re.compile(r"total|sum|all|max|min|old|new|last|previous|extra|note|date|id|\d+")


class Amounts(NamedTuple):
    """One column of them."""

    table: str
    column: str
    role: str
    good: Ints  # by row


def _role_and_good(title: str) -> tuple[str, str] | None:
    """Of `Demand (water)`, `water_demand` or `SupplyFood`."""
    if header_unit(title)[1]:
        title = (
            re.sub(r"\s*[(\[][^()\[\]]*[)\]]\s*$", "", title)
            if title.endswith((")", "]"))
            else re.sub(r"[\s_]*[A-Z]*[a-z3]*$", "", title)
        )
    parts = re.findall(r"[^\s_:()\[\]]+", title)
    if len(parts) == 1:
        parts = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).split()
    for word, rest in ((parts[0], parts[1:]), (parts[-1], parts[:-1])) if parts else ():
        good = " ".join(rest[1:] if rest[:1] in (["of"], ["for"], ["-"]) else rest)
        if key(word) in ROLE_WORDS and key(good) and not NO_GOODS.fullmatch(key(good)):
            return ROLE_WORDS[key(word)], good
    return None


def _wide_columns(name: str, columns: Columns, listed: Names | None) -> list[tuple[int, str, str]]:
    """The index, role and good of each column that may stand for a good."""
    table, found = columns.table, []
    by_name = name in ("supplies", "cargo") and "good" not in columns
    for index in table.unused():
        title, cells = table.header[index], [text_of(row[index]) for row in table.rows]
        bare = re.sub(r"\s*[(\[][^()\[\]]*[)\]]\s*$", "", title)
        if (named := _role_and_good(title)) and named[0] in ROLES[name] and named[0] not in columns:
            found.append((index, *named))
        elif (listed and listed.find(bare) != UNKNOWN) or (
            by_name
            and key(bare)
            and not NO_GOODS.fullmatch(key(bare))
            and any(quantities(cell)[0] for cell in cells)
        ):
            found.append((index, EITHER, bare))
    return found


def find_amounts(
    tables: Mapping[str, Columns], goods: tuple[str, ...] | None
) -> tuple[list[Amounts], tuple[str, ...]]:
    """The columns, and the names of the goods: those of `goods`, or else as they come."""
    listed = Names(goods) if goods else None
    tables = {name: tables[name] for name in ROLES if name in tables}
    wide = {name: _wide_columns(name, columns, listed) for name, columns in tables.items()}
    mentions = Counter(
        word for found in wide.values() for _, role, good in found for word in (role, key(good))
    )
    names = list(goods or ())

    def index_of(columns: Columns, row: int, column: str, text: str) -> int:
        if (
            (index := Names(names).find(text)) == UNKNOWN
            and goods is None
            and len(names) < GOODS.most_rows
        ):
            names.append(text)
            return len(names) - 1
        if index == UNKNOWN:
            columns.refuse(
                row,
                column,
                f"unknown good {text!r}{Names(names).hint(text)}"
                if goods
                else f"the limit is {GOODS.most_rows} goods",
            )
        return index

    amounts = []
    for name, columns in tables.items():
        good = np.zeros(len(columns), int)
        if name in ("supplies", "cargo") and "good" in columns:
            columns.require("good")
            first = {text: row for row, text in reversed(list(enumerate(columns.texts("good"))))}
            index = {
                text: index_of(columns, first[text], "good", text)
                for text in sorted(filter(None, first), key=first.__getitem__)
            }
            good = np.array([index.get(text, UNKNOWN) for text in columns.texts("good")])
        elif name in ("supplies", "cargo") and not wide[name]:
            columns.refuse(0, "good", "the column is missing")
        amounts += [
            Amounts(name, role, role, good) for role in (*ROLES[name], EITHER) if role in columns
        ]
        for place, role, text in wide[name]:
            if (
                role == EITHER
                or listed
                or name in ("supplies", "cargo")
                or max(mentions[role], mentions[key(text)]) > 1
            ):
                columns.table.columns[column := f"{role}:{text}"] = place
                if unit := header_unit(columns.table.header[place])[1]:
                    columns.table.units[column] = unit
                amounts.append(
                    Amounts(name, column, role, good + index_of(columns, 0, column, text))
                )
    return amounts, tuple(names)
