"""The options by which a user settles what the files leave open."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from jaxpdel.io.parsing.cells import match_key
from jaxpdel.io.parsing.names import NameIndex
from jaxpdel.io.parsing.schemas import IGNORE, INSTANCE_SCHEMAS, PLAN
from jaxpdel.model.errors import InputError

DECIMALS = {None: None, "point": ".", "comma": ","}


class ReadOptions(NamedTuple):
    """The options `encoding`, `decimal` and `columns`, which every reader takes.

    Attributes:
        encoding: The code page of any file that is not in Unicode. With None it is inferred.
        decimal: "point" or "comma", for numbers such as `1,234` that their table leaves ambiguous.
        columns: The user's titles with the column that each stands for, as a mapping or as a text
            such as `Qty=count,Old stock=ignore`.
    """

    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] | str | None = None

    @property
    def decimal_mark(self) -> str | None:
        """The option `decimal` as a character, or None. A wrong value raises an `InputError`."""
        if self.decimal not in DECIMALS:
            raise InputError(f"option decimal: must be point or comma, not {self.decimal!r}")
        return DECIMALS[self.decimal]

    @property
    def renamed(self) -> dict[str, str]:
        """The option `columns`, checked, and keyed by each title's `match_key` or `table.key`."""
        given = self.columns or {}
        if isinstance(given, str):
            pairs = re.findall(r"((?:\([^()]*\)|[^,])+)", given)  # brackets may hold commas
            given = dict(pair.rpartition("=")[::2] for pair in pairs)
        tables = {schema.name for schema in (*INSTANCE_SCHEMAS, PLAN)}
        known_columns = {
            match_key(column): column
            for schema in (*INSTANCE_SCHEMAS, PLAN)
            for column in (*schema.synonyms, IGNORE)
        }
        renamed = {}
        for title, column in given.items():
            if not match_key(title) or match_key(column) not in known_columns:
                hint = (
                    NameIndex(list(known_columns.values())).hint(column) if match_key(title) else ""
                )
                raise InputError(
                    f"option columns: write 'Your title=our column', not '{title}={column}'{hint}"
                )
            table, _, rest = title.strip().partition(".")
            renamed[f"{table}.{match_key(rest)}" if table in tables else match_key(title)] = (
                known_columns[match_key(column)]
            )
        return renamed
