"""Decide which row holds where the table of roads lists one road several times."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.names import UNKNOWN
from jaxpdel.model.access import allowed_types, type_key
from jaxpdel.model.roads import Roads

MOST_NOTES = 5


class _Identity(NamedTuple):
    """What tells apart roads between the same two sites."""

    name: str
    mode: str
    types: frozenset[str]
    max_weight: float

    def is_as_strict_as(self, other: "_Identity") -> bool:
        fewer_types = not other.types or (self.types and self.types <= other.types)
        return bool(fewer_types and self.max_weight <= other.max_weight)


def _identities(roads: Roads) -> list[_Identity]:
    types = {text: frozenset(map(type_key, allowed_types(text))) for text in set(roads.allows)}
    columns = roads.name, roads.mode, roads.allows, roads.max_weight.tolist()
    return [
        _Identity(name.casefold(), mode, types[allows], tonnes)
        for name, mode, allows, tonnes in zip(*columns, strict=True)
    ]


def _check_limits(columns: ColumnReader, roads: Roads, identities: list[_Identity]) -> None:
    """A limit in a second row for one road would bar nobody, since the first row lets all pass."""
    if len({identity[2:] for identity in identities}) < 2:
        return
    believed, alike = roads.believed, dict[tuple[object, ...], dict[_Identity, int]]()
    for row, identity in enumerate(identities):
        ends = sorted((roads.source[row], roads.target[row]))
        if UNKNOWN not in ends and ends[0] != ends[1]:
            alike.setdefault((*ends, identity.name, identity.mode), {}).setdefault(identity, row)
    for pair in (pair for rows in alike.values() for pair in combinations(rows.values(), 2)):
        if roads.oneway[list(pair)].all() and roads.source[pair[0]] != roads.source[pair[1]]:
            continue
        for strict, loose in (pair, pair[::-1]):
            is_stricter = identities[strict].is_as_strict_as(identities[loose])
            if not (is_stricter and roads.open[loose] and believed[strict] >= believed[loose]):
                continue
            remedy = "If it is one road, keep one row; if they are two, give them different names"
            if believed[strict] == believed[loose]:
                cause = f"row {columns.table.lines[loose]} lists this road with other limits"
                columns.refuse(strict, "from", f"{cause}. {remedy}")
            else:
                columns.notes.append(f"{columns.name_rows(pair)}: read as two roads. {remedy}")


def resolve_duplicates(columns: ColumnReader, roads: Roads) -> None:
    """Close the rows that another row for the same road overrides.

    Of rows for one direction, a closed one wins, then a measured one, then the slowest, then the
    least sure. Rows for opposite directions that agree are one road; if they differ, each holds for
    its own direction. Rows that differ in their name, their mode or who may use them are different
    roads.

    Args:
        columns: The reader of the table `roads`, which records the warnings.
        roads: One road for each row. Their `open` and `oneway` are changed in place.
    """
    believed, closed = roads.believed, ~roads.open
    rows_by_road: dict[tuple[int, int, _Identity], list[int]] = {}
    names = _identities(roads)
    _check_limits(columns, roads, names)
    listed = zip(roads.source.tolist(), roads.target.tolist(), names, strict=True)
    for row, ends in enumerate(listed):
        if UNKNOWN not in ends and ends[0] != ends[1]:
            rows_by_road.setdefault(ends, []).append(row)

    def state(row: int) -> tuple[bool, bool, float, float, float]:
        measured = not np.isnan(roads.time[row])
        if closed[row]:
            return True, True, 0, 0, 0
        risk, doubt = (0, 0) if measured else (roads.risk[row], roads.doubt[row])
        return False, measured, believed[row], risk, doubt

    conflicts, chosen = [], {}
    for ends, rows in rows_by_road.items():
        chosen[ends] = winner = max(rows, key=state)
        roads.open[rows] = False
        roads.open[winner] = not closed[winner]
        if len({(state(row), roads.oneway[row]) for row in rows}) > 1:
            line = columns.table.lines[winner]
            hint = (
                "" if ends[2].name else ". If they are different roads, give them different names"
            )
            conflicts.append(
                f"{columns.name_rows(rows)}: one road is listed differently; row {line} holds{hint}"
            )
    for (source, target, name), row in chosen.items():
        back = chosen.get((target, source, name), row)
        if back <= row or (roads.oneway[row] and roads.oneway[back]):
            continue
        if state(row) == state(back):
            roads.open[back], roads.oneway[row] = False, False
        else:
            roads.oneway[[row, back]] = True
            conflicts.append(
                f"{columns.name_rows([row, back])}: the two directions differ; "
                "each row holds one way"
            )
    columns.notes += conflicts[:MOST_NOTES]
    if more := conflicts[MOST_NOTES:]:
        columns.notes.append(
            f"{columns.table.label}: {len(more)} more roads are listed differently"
        )
