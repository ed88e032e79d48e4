"""Read the tables for which roads are about to be built."""

import os
import warnings

from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.io.parsing.schemas import ROADS, SITES
from jaxpdel.io.tables.finding import find_tables, locate
from jaxpdel.io.tables.instances import InstanceSource, read_source
from jaxpdel.model.errors import InputError


def _roads_have_modes(path: str | os.PathLike[str], read_options: ReadOptions) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):  # they are given when the tables are read
            tables = find_tables(locate(path), read_options, [SITES, ROADS], [SITES])[0]
    except InputError:
        return False
    return "roads" in tables and "mode" in tables["roads"].columns


def read_for_roads(
    path: str | os.PathLike[str], read_options: ReadOptions, *, fresh: bool
) -> InstanceSource:
    """Read an instance of which only the sites are needed.

    Args:
        path: A folder, a workbook, or the name of a bundled instance.
        read_options: The user's choices of encoding, decimal mark and column titles.
        fresh: Whether the roads will be replaced. Their table is then left unread, mistakes and
            all, unless it has a column `mode`, and so may hold rows that stay.

    Returns:
        The instance and its tables.

    Raises:
        InputError: With every mistake in the tables that are read.
    """
    unread = fresh and not _roads_have_modes(path, read_options)
    return read_source(path, read_options, roads_optional=True, without_roads=unread)
