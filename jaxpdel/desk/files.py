"""Where an operation's files lie, and what they hold."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jaxpdel.io.output.folders import as_bytes, digest
from jaxpdel.io.output.sheets import with_sheets
from jaxpdel.io.output.writing import csv_text
from jaxpdel.io.tables.finding import table_files
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.io.tables.plan_kinds import LOG_NAME
from jaxpdel.model.errors import InputError

Contents = dict[str, bytes]  # of files, by their paths within `OperationFiles.root`
Tables = Mapping[str, list[Any]]


def version_of(contents: Contents) -> str:
    """Make a digest that changes whenever one of these files does, or comes or goes."""
    return digest(repr(sorted((name, digest(content)) for name, content in contents.items())))


def _as_csv(folder: str, tables: Tables) -> Contents:
    return {f"{folder}{name}.csv": as_bytes(csv_text(rows)) for name, rows in tables.items()}


class OperationFiles:
    """The files of one operation. The tables and the log stay where `plan` and `advance` read them.

    Args:
        path: The folder of tables, or the workbook.

    Attributes:
        root: That folder, or the one in which the workbook lies.
        own: The name of the desk's own folder in there.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.is_workbook = path, not path.is_dir()
        self.root = path.parent if self.is_workbook else path
        self.own = f"{path.stem}-desk" if self.is_workbook else "desk"

    @property
    def plan(self) -> str:
        """The file of the orders that the drivers hold, with their reports."""
        return f"{self.own}/plan.csv"

    @property
    def start(self) -> str:
        """The folder of the first tables, to which later supplies, sites and vehicles are added."""
        return f"{self.own}/start"

    @property
    def first_plan(self) -> str:
        """The file of the first plan that was accepted."""
        return f"{self.own}/first-plan.csv"

    @property
    def original(self) -> str:
        """The folder that keeps the user's files as they were before the desk changed any."""
        return f"{self.own}/original"

    def within(self, folder: Path) -> "OperationFiles":
        """Give the same files in a copy of `root`, which lies in `folder`."""
        return OperationFiles(folder / self.path.name if self.is_workbook else folder)

    def _tables_and_log(self) -> list[Path]:
        if self.is_workbook:
            return [self.path]
        return [*table_files(self.root), self.root / f"{LOG_NAME}.csv"]

    def read(self) -> Contents:
        """Read every file that an entry may change.

        Raises:
            InputError: One of them is there, but cannot be read.
        """
        paths = [*self._tables_and_log(), self.root / self.plan, self.root / self.first_plan]
        contents = {}
        for path in [*paths, *sorted((self.root / self.start).glob("*.csv"))]:
            try:
                contents[path.relative_to(self.root).as_posix()] = path.read_bytes()
            except FileNotFoundError:
                continue
            except OSError as error:
                raise InputError(f"{path}: cannot be read ({error.strerror})") from None
        return contents

    def users_own(self, contents: Contents) -> Contents:
        """Select the tables and the log among the `contents` of all files."""
        return {name: each for name, each in contents.items() if "/" not in name}

    def with_tables(self, contents: Contents, source: InstanceSource, tables: Tables) -> Contents:
        """Put new tables in the place of the old ones.

        Args:
            contents: All files as they are.
            source: What was read from them.
            tables: The rows of each table and of any log, by its name.

        Returns:
            All files as they will be.
        """
        if not self.is_workbook:
            replaced = self.users_own(contents)
            kept = {name: each for name, each in contents.items() if name not in replaced}
            return kept | _as_csv("", tables)
        titles = {name: reader.table.name for name, reader in source.tables.items()}
        sheets = {titles.get(name, name): rows for name, rows in tables.items()}
        has_macros = self.path.suffix.lower() == ".xlsm"
        book = with_sheets(contents[self.path.name], sheets, has_macros=has_macros)
        return contents | {self.path.name: book}

    def with_start(self, contents: Contents, tables: Tables) -> Contents:
        """Give the `contents` of all files with these `tables` in the folder `start`."""
        return contents | _as_csv(f"{self.start}/", tables)

    def refuse_if_open(self, names: list[str]) -> None:
        """Refuse to change files that a spreadsheet has open, since it would save over them.

        Args:
            names: Their paths within `root`.

        Raises:
            InputError: Excel or LibreOffice has left its mark beside one of them.
        """
        for path in (self.root / name for name in names):
            for mark in (path.with_name(f"~${path.name}"), path.with_name(f".~lock.{path.name}#")):
                if mark.exists():
                    raise InputError(
                        f"{path} is open in a spreadsheet; close it there, and try again. If it is "
                        f"not, delete {mark.name} beside it"
                    )
