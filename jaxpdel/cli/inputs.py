"""All that a command has been given: its options, its tables, and any plan and log."""

from pathlib import Path
from typing import Any, NamedTuple

from jaxpdel.cli.saving import LOG
from jaxpdel.io.parsing.sheets import Workbook
from jaxpdel.io.parsing.sources import WORKBOOKS
from jaxpdel.io.tables.instances import Source
from jaxpdel.io.tables.plans import Sheet, Strangers, read_sheet
from jaxpdel.model.errors import InputError
from jaxpdel.model.stops import Stops
from jaxpdel.planners.task import Algorithm


class Job(NamedTuple):
    config: dict[str, Any]
    options: dict[str, Any]
    algorithm: Algorithm
    source: Source
    out: Path
    notes: list[str]  # the warnings so far

    @property
    def plan_file(self) -> Path:
        if self.config["plan"] is None:
            raise InputError(f"{self.config['command']} needs plan=FILE")
        return Path(self.config["plan"]).expanduser()

    @property
    def log_file(self) -> Path | None:
        """Where an earlier `advance` left the log: beside the tables, or on a sheet among them."""
        if not (self.source.files and "as_of" in self.source.ledger.tables["vehicles"]):
            return None
        first = self.source.files[0]
        if first.suffix.lower() in WORKBOOKS and "executed" in Workbook(first).titles:
            return first
        return first.with_name(LOG) if first.with_name(LOG).exists() else None

    @property
    def inputs(self) -> list[Path]:
        plan = self.plan_file if self.config["plan"] else None
        return [*self.source.files, *filter(None, [plan, self.log_file])]

    def sheet(self, path: Path, *, with_strangers: bool | None) -> Sheet:
        instance, spelling, units = self.source.instance, self.source.spelling, self.source.units
        return read_sheet(path, instance, spelling, units, with_strangers=with_strangers)

    def log(self) -> tuple[Stops, Strangers]:
        if (path := self.log_file) is None:
            return Stops.none(), Strangers()
        sheet = self.sheet(path, with_strangers=True)
        return sheet.stops, sheet.strangers
