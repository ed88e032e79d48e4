"""Find the cells that hold stock, demand, what was received, and cargo.

They are in `sites` and `vehicles`, or by good in `supplies` and `cargo`. Any of those may be wide,
with a column for each good.
"""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.cells import key, text_of
from jaxpdel.io.parsing.columns import Columns
from jaxpdel.io.parsing.names import UNKNOWN, Names
from jaxpdel.io.parsing.schemas import GOODS, SITES, VEHICLES
from jaxpdel.io.parsing.units import header_unit, quantities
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
BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")
LAST_WORD = re.compile(r"[\s_]*[A-Z]*[a-z3]*$")
BY_GOOD = ("supplies", "cargo")


class Amounts(NamedTuple):
    """One column of them."""

    table: str
    column: str
    role: str
    good: Ints  # by row

    @property
    def nameless(self) -> bool:
        """Whether it is for the one good of the paper's model."""
        return self.table not in BY_GOOD and self.column == self.role


class Wide(NamedTuple):
    place: int
    role: str
    good: str


def _role_and_good(title: str) -> tuple[str, str] | None:
    """Of `Demand (water)`, `water_demand` or `SupplyFood`."""
    if header_unit(title)[1]:
        title = (BRACKETS if title.endswith((")", "]")) else LAST_WORD).sub("", title)
    parts = re.findall(r"[^\s_:()\[\]]+", title)
    if len(parts) == 1:
        parts = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).split()
    for word, rest in ((parts[0], parts[1:]), (parts[-1], parts[:-1])) if parts else ():
        good = " ".join(rest[1:] if rest[:1] in (["of"], ["for"], ["-"]) else rest)
        if key(word) in ROLE_WORDS and key(good) and not NO_GOODS.fullmatch(key(good)):
            return ROLE_WORDS[key(word)], good
    return None


def _wide_columns(name: str, columns: Columns, listed: Names | None) -> list[Wide]:
    """The columns that may each stand for a good."""
    table, found = columns.table, []
    titles_are_goods = name in BY_GOOD and "good" not in columns
    for index in table.unused():
        named, bare = _role_and_good(table.header[index]), BRACKETS.sub("", table.header[index])
        is_listed = listed and listed.find(bare) != UNKNOWN
        may_be_good = titles_are_goods and key(bare) and not NO_GOODS.fullmatch(key(bare))
        numbers = (quantities(text_of(row[index]))[0] for row in table.rows)
        if named and named[0] in ROLES[name] and named[0] not in columns:
            found.append(Wide(index, *named))
        elif is_listed or (may_be_good and any(numbers)):
            found.append(Wide(index, EITHER, bare))
    return found


class _GoodNames:
    """Those of the table `goods`, or else all that come up."""

    def __init__(self, goods: Columns | None) -> None:
        self.names = [] if goods is None else goods.texts("name")
        self.listed = None if goods is None else Names(self.names)

    def index_of(self, text: str, columns: Columns, row: int, column: str) -> int:
        if (index := Names(self.names).find(text)) != UNKNOWN:
            return index
        if self.listed:
            columns.refuse(row, column, f"unknown good {text!r}{self.listed.hint(text)}")
        elif len(self.names) >= GOODS.most_rows:
            columns.refuse(row, column, f"the limit is {GOODS.most_rows} goods")
        else:
            self.names.append(text)
            return len(self.names) - 1
        return UNKNOWN

    def of_rows(self, columns: Columns) -> Ints:
        columns.require("good")
        index, texts = {"": UNKNOWN}, columns.texts("good")
        for row, text in enumerate(texts):
            if text not in index:
                index[text] = self.index_of(text, columns, row, "good")
        return np.array([index[text] for text in texts])


def find_amounts(tables: Mapping[str, Columns]) -> tuple[list[Amounts], tuple[str, ...]]:
    """The columns, and the names of the goods."""
    goods = _GoodNames(tables.get("goods"))
    tables = {name: tables[name] for name in ROLES if name in tables}
    wide = {name: _wide_columns(name, columns, goods.listed) for name, columns in tables.items()}
    mentions = Counter(
        word for found in wide.values() for _, role, good in found for word in (role, key(good))
    )
    amounts = []
    for name, columns in tables.items():
        good: Ints = np.zeros(len(columns), int)
        if name in BY_GOOD and "good" in columns:
            good = goods.of_rows(columns)
        elif name in BY_GOOD and not wide[name]:
            columns.refuse(0, "good", "the column is missing")
        roles = [role for role in (*ROLES[name], EITHER) if role in columns]
        amounts += [Amounts(name, role, role, good) for role in roles]
        for place, role, text in wide[name]:
            # One title such as `Stock status` alone does not make a good.
            alone = mentions[role] == mentions[key(text)] == 1
            if role == EITHER or goods.listed or name in BY_GOOD or not alone:
                columns.table.columns[column := f"{role}:{text}"] = place
                if unit := header_unit(columns.table.header[place])[1]:
                    columns.table.units[column] = unit
                index = goods.index_of(text, columns, 0, column)
                amounts.append(Amounts(name, column, role, good + index))
    return amounts, tuple(goods.names)
