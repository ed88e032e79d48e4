"""The options by which a user settles what the files leave open."""

from collections.abc import Mapping
from typing import NamedTuple

from jaxpdel.io.parsing.cells import key
from jaxpdel.io.parsing.names import Names
from jaxpdel.io.parsing.schemas import IGNORE, INSTANCE_SCHEMAS, PLAN
from jaxpdel.model.errors import InputError

DECIMALS = {None: None, "point": ".", "comma": ","}


class ReadOptions(NamedTuple):
    """The options that settle what files leave open."""

    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] | str | None = None

    @property
    def mark(self) -> str | None:
        if self.decimal not in DECIMALS:
            raise InputError(f"option decimal: must be point or comma, not {self.decimal!r}")
        return DECIMALS[self.decimal]

    @property
    def renamed(self) -> dict[str, str]:
        """By the key of the user's title, perhaps behind its table's name."""
        given = self.columns or {}
        if isinstance(given, str):
            given = dict(pair.rpartition("=")[::2] for pair in given.split(","))
        tables = {layout.name for layout in (*INSTANCE_SCHEMAS, PLAN)}
        ours = {
            key(column): column
            for layout in (*INSTANCE_SCHEMAS, PLAN)
            for column in (*layout.synonyms, IGNORE)
        }
        renamed = {}
        for title, column in given.items():
            if not key(title) or key(column) not in ours:
                hint = Names(list(ours.values())).hint(column) if key(title) else ""
                raise InputError(
                    f"option columns: write 'Your title=our column', not '{title}={column}'{hint}"
                )
            table, _, rest = title.strip().partition(".")
            renamed[f"{table}.{key(rest)}" if table in tables else key(title)] = ours[key(column)]
        return renamed
