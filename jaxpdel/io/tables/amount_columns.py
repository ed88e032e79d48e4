"""Find the columns that hold amounts of goods: stock, demand, what was received, and cargo.

Those four are the *roles* of an amount. With one unnamed good they are in `sites` or `supplies`,
and in `vehicles`. With named goods they are in `supplies` and `cargo`, which have a row for each
good. Any of these tables may instead be *wide*, with a column for each good.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.cells import cell_text, match_key, split_remark
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.names import UNKNOWN, NameIndex
from jaxpdel.io.parsing.qualifiers import IS_A_RATE, PER_PERIOD_OR_PERSON, is_rate, split_title
from jaxpdel.io.parsing.rates import read_rate, split_rate_title
from jaxpdel.io.parsing.schemas import AS_A_RATE, GOODS, RATE_COLUMNS, SITES, VEHICLES
from jaxpdel.io.parsing.units import UNITS, parse_quantity
from jaxpdel.io.tables.suspicions import qualifies_amounts
from jaxpdel.model.arrays import Ints

ROLES = {"sites": ("stock", "demand", "received"), "vehicles": ("cargo",)}
ROLES |= {"supplies": ROLES["sites"], "cargo": ROLES["vehicles"]}
ANY_ROLE = "amount"  # stock at a warehouse and demand at an area; in `cargo`, the cargo
ROLE_WORDS = {
    word: role
    for schema in (SITES, VEHICLES)
    for word, (role, _) in schema.titles.items()
    if role in ("stock", "demand", "received", "cargo")
}
NOT_A_GOOD = re.compile(r"total|sum|all|max|min|old|new|last|previous|extra|note|date|id|\d+")
TABLES_BY_GOOD = ("supplies", "cargo")


class AmountColumn(NamedTuple):
    """One column of amounts.

    Attributes:
        table: The name of its table.
        column: Its name in the table's reader. That is its role, or `role:good` in a wide table.
            It ends in `AS_A_RATE` if its title gives a rate.
        role: "stock", "demand", "received", "cargo" or `ANY_ROLE`.
        good: The index of each row's good, or `UNKNOWN`.
    """

    table: str
    column: str
    role: str
    good: Ints

    @property
    def is_wide(self) -> bool:
        """Whether its title names its good."""
        return self.column not in (self.role, self.role + AS_A_RATE)

    @property
    def is_for_unnamed_good(self) -> bool:
        """Whether the column is for the single good of the paper's model, which has no name."""
        return self.table not in TABLES_BY_GOOD and not self.is_wide


class _WideColumn(NamedTuple):
    position: int
    role: str
    good: str
    qualifier: str


def _role_and_good(title: str) -> tuple[str, str] | None:
    """Split a title such as `Demand (water)`, `water_demand` or `SupplyFood`."""
    parts = re.findall(r"[^\s_:()\[\]]+", title)
    if len(parts) == 1:
        parts = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).split()
    for word, rest in ((parts[0], parts[1:]), (parts[-1], parts[:-1])) if parts else ():
        good = " ".join(rest[1:] if rest[:1] in (["of"], ["for"], ["-"]) else rest)
        if (
            match_key(word) in ROLE_WORDS
            and match_key(good)
            and not NOT_A_GOOD.fullmatch(match_key(good))
        ):
            return ROLE_WORDS[match_key(word)], good
    return None


def _wide_column(position: int, title: str) -> _WideColumn | None:
    """Read a title with a role and a good. Brackets hold the good if the rest names none."""
    bare, qualifier = split_title(title)
    if named := _role_and_good(bare):
        return _WideColumn(position, *named, qualifier)
    if match_key(qualifier) not in UNITS and (named := _role_and_good(title)):
        return _WideColumn(position, *named, "")
    return None


def _long_columns(columns: ColumnReader, roles: Iterable[str]) -> list[tuple[str, str]]:
    """Find the columns of these roles whose titles name no good, each with its role."""
    named = ((role + end, role) for role in roles for end in ("", AS_A_RATE))
    return [(column, role) for column, role in named if column in columns]


def _find_wide_columns(
    name: str, columns: ColumnReader, listed: NameIndex | None
) -> list[_WideColumn]:
    """Find the unused columns that may each stand for a good."""
    table, found = columns.table, []
    has_roles = name == "supplies" and _long_columns(columns, ("stock", "demand"))
    titles_are_goods = name in TABLES_BY_GOOD and "good" not in columns and not has_roles
    for index in table.unused_columns():
        title, span = table.header[index], ""
        if table.may_have_rates and not (listed and listed.find(title) != UNKNOWN):
            title, span = split_rate_title(title)
        named, bare = _wide_column(index, title), split_remark(title)[0]
        qualifier = split_title(title)[1]
        if listed and listed.find(title) != UNKNOWN:  # the brackets are part of the good's name
            bare, qualifier = title, ""
        qualifier = f"{qualifier} {span}".strip()
        is_listed = listed and listed.find(bare) != UNKNOWN
        may_be_good = (
            titles_are_goods and match_key(bare) and not NOT_A_GOOD.fullmatch(match_key(bare))
        )
        numbers = (parse_quantity(cell_text(row[index]))[0] for row in table.rows)
        if named and named.role in ROLES[name] and named.role not in columns:
            found.append(named._replace(qualifier=f"{named.qualifier} {span}".strip()))
        elif is_listed or (may_be_good and not qualifies_amounts(bare) and any(numbers)):
            found.append(_WideColumn(index, ANY_ROLE, bare, qualifier))
    return found


class _GoodNames:
    """The goods of the table `goods`, or without that table all goods that come up."""

    def __init__(self, goods: ColumnReader | None) -> None:
        self.names = [] if goods is None else goods.texts("name")
        self.listed = None if goods is None else NameIndex(self.names)

    def index_of(self, text: str, columns: ColumnReader, row: int, column: str) -> int:
        if (index := NameIndex(self.names).find(text)) != UNKNOWN:
            return index
        if self.listed:
            columns.refuse(row, column, f"unknown good {text!r}{self.listed.hint(text)}")
        elif len(self.names) >= GOODS.most_rows:
            columns.refuse(row, column, f"the limit is {GOODS.most_rows} goods")
        else:
            self.names.append(text)
            return len(self.names) - 1
        return UNKNOWN

    def of_rows(self, columns: ColumnReader) -> Ints:
        columns.require("good")
        index, texts = {"": UNKNOWN}, columns.texts("good")
        for row, text in enumerate(texts):
            if text not in index:
                index[text] = self.index_of(text, columns, row, "good")
                if PER_PERIOD_OR_PERSON.search(text):
                    columns.refuse(row, "good", f"{text!r} {IS_A_RATE}")
        return np.array([index[text] for text in texts])


def find_amount_columns(
    tables: Mapping[str, ColumnReader],
) -> tuple[list[AmountColumn], tuple[str, ...]]:
    """Find all columns of amounts, and add the wide ones to their tables' known columns.

    Args:
        tables: The reader of each table, by its name.

    Returns:
        The columns, and the names of the goods. There are no names if the single good has none.
    """
    goods = _GoodNames(tables.get("goods"))
    tables = {name: tables[name] for name in ROLES if name in tables}
    wide = {
        name: _find_wide_columns(name, columns, goods.listed) for name, columns in tables.items()
    }
    mentions = Counter(
        word
        for found in wide.values()
        for _, role, good, _ in found
        for word in (role, match_key(good))
    )
    amounts = []
    for name, columns in tables.items():
        good: Ints = np.zeros(len(columns), int)
        if name in TABLES_BY_GOOD and "good" in columns:
            good = goods.of_rows(columns)
        for column, role in _long_columns(columns, (*ROLES[name], ANY_ROLE)):
            amounts.append(AmountColumn(name, column, role, good))
        for position, role, text, qualifier in wide[name]:
            # One title such as `Stock status` alone does not make a good.
            alone = mentions[role] == mentions[match_key(text)] == 1
            if role == ANY_ROLE or goods.listed or name in TABLES_BY_GOOD or not alone:
                may_repeat = columns.table.may_have_rates and role in RATE_COLUMNS
                repeats = may_repeat and read_rate(qualifier, role)[1]
                column = f"{role}:{text}{AS_A_RATE if repeats else ''}"
                columns.table.add_column(column, position, qualifier)
                if is_rate(text) and not goods.listed:
                    columns.table.title_flaws[column] = f"{text!r} {IS_A_RATE}"
                index = goods.index_of(text, columns, 0, column)
                amounts.append(AmountColumn(name, column, role, good + index))
    for name in (name for name in TABLES_BY_GOOD if name in tables and not wide[name]):
        is_for_one_good = name == "supplies" and not goods.names
        has_amounts = any(each.table == name for each in amounts)
        if "good" not in tables[name] and not (is_for_one_good and has_amounts):
            tables[name].refuse(0, "good", "the column is missing")
    return amounts, tuple(goods.names)
