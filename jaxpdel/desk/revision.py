"""The changes that one entry makes to an operation, before any of them is saved."""

from functools import cached_property

from jaxpdel.desk.files import Contents, OperationFiles
from jaxpdel.desk.operation import Operation
from jaxpdel.io.output.edited_tables import EditedTables
from jaxpdel.io.output.folders import as_bytes
from jaxpdel.io.output.writing import csv_text
from jaxpdel.io.tables.instances import InstanceSource, read_source
from jaxpdel.io.tables.plan_kinds import LOG_NAME
from jaxpdel.io.tables.plan_layout import plan_rows
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops


def read_start(files: OperationFiles, operation: Operation) -> InstanceSource:
    """Read the tables against which the log is scored.

    Args:
        files: The operation's files.
        operation: What they say.

    Returns:
        The first tables with the news since, or the operation's own while nothing has changed.
    """
    folder = files.root / files.start
    if not any(folder.glob("*.csv")):
        return operation.source
    return read_source(folder, operation.source.read_options)


class Revision:
    """An operation that is being changed. Move its trucks first, and then edit its `tables`.

    Args:
        files: The operation's files.
        operation: What they say.

    Attributes:
        orders: The drivers' orders and reports, with the instance that they begin at.
        log: The stops that have been booked.
        unknown: The names in the log that the instance lacks.
        first_plan: The plan that is accepted in this entry, if there is one.
        notes: What the dispatcher should be told about the entry.
    """

    def __init__(self, files: OperationFiles, operation: Operation) -> None:
        self._files, self._operation = files, operation
        self.orders, self.log, self.unknown = operation.orders, operation.log, operation.unknown
        self.first_plan: Stops | None = None
        self.notes: list[str] = []

    @property
    def instance(self) -> Instance:
        """The operation at the moment up to which it has been booked."""
        return self.orders.instance

    @cached_property
    def tables(self) -> EditedTables:
        """The tables of `instance`, to enter news into."""
        return EditedTables(self._operation.source, self.instance)

    @cached_property
    def start(self) -> EditedTables:
        """The first tables, which get the news that the log needs in order to be scored."""
        source = read_start(self._files, self._operation)
        return EditedTables(source, source.instance)

    def tables_with(self, site: str) -> list[EditedTables]:
        """Give `tables`, and `start` unless this site or a good was added by hand since."""
        first = self.start.later
        fits = site in first.sites.name and first.goods.name == self.instance.goods.name
        return [self.tables, self.start] if fits else [self.tables]

    def contents(self, before: Contents) -> Contents:
        """Work out all files after the entry, from what they are `before` it."""
        files, operation, after = self._files, self._operation, dict(before)
        # `tables` and `start` exist only once an entry has asked for them, to edit them.
        if self.instance is not operation.instance or "tables" in vars(self):
            tables = self.tables.rows()
            if len(self.log):
                tables[LOG_NAME] = plan_rows(self.instance, self.log, self.unknown)
            after = files.with_tables(after, operation.source, tables)
            has_start = any(name.startswith(f"{files.start}/") for name in before)
            if "start" in vars(self) or not has_start:
                after = files.with_start(after, self.start.rows())
        if len(self.orders.plan):
            after[files.plan] = as_bytes(csv_text(self.orders.table()))
        else:
            after.pop(files.plan, None)
        if self.first_plan and not (len(self.log) and files.first_plan in before):
            after[files.first_plan] = as_bytes(csv_text(plan_rows(self.instance, self.first_plan)))
        return after
