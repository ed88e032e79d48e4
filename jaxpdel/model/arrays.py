"""The array types of an instance's tables, and helpers for tables that are stored by column."""

from dataclasses import MISSING, Field, field, fields, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]
Texts = NDArray[Any]  # of Python strings, with the dtype object
NamedTable = TypeVar("NamedTable", bound=Any)


def by_good(amounts: Floats) -> Floats:
    """Give amounts a last axis for the goods, also where the instance names no goods.

    Args:
        amounts: One amount for each row, as `[rows]` or `[rows, G]`.

    Returns:
        A `[rows, G]` view of them.
    """
    return amounts.reshape(len(amounts), -1)


def optional_column(default: Any) -> Any:
    """Declare a table's column that holds `default` in every row, unless it is given."""
    dtype = object if isinstance(default, str) else None
    return field(default_factory=lambda: np.array([default], dtype))


def broadcast_columns(table: object, count: int, *columns: str) -> None:
    """Repeat the value of optional columns over all rows of a table that is being made.

    A column with one value throughout may have any length, so that a program can change the
    number of rows without knowing of columns that later releases added.

    Args:
        table: A frozen dataclass, from its `__post_init__`.
        count: The number of rows.
        *columns: The names of its optional fields.
    """
    for column in columns:
        values = np.atleast_1d(getattr(table, column))
        if len(values) != count and len(np.unique(values)) <= 1:
            values = np.resize(values, (count, *values.shape[1:]))
        object.__setattr__(table, column, values)


def append_rows(table: NamedTable, names: tuple[str, ...], **values: Any) -> NamedTable:
    """Make a copy of a table with more rows.

    Args:
        table: The `Sites` or `Trucks` to copy.
        names: The name of each new row.
        **values: By column, the value of the new rows. Other columns hold their default there, or
            0 if they have none.

    Returns:
        The longer table.
    """

    def longer(column: Field[Any]) -> Any:
        old: np.ndarray = getattr(table, column.name)
        default = 0 if column.default_factory is MISSING else column.default_factory()[0]
        new = np.full((len(names), *old.shape[1:]), values.get(column.name, default), old.dtype)
        return np.concatenate([old, new])

    columns = {each.name: longer(each) for each in fields(table) if each.name != "name"}
    return replace(table, name=table.name + names, **columns)
