"""All that a command has been given: its options, its tables, and any plan and log."""

from pathlib import Path
from typing import Any, NamedTuple

from jaxpdel.cli.saving import LOG
from jaxpdel.io.parsing.files import WORKBOOK_SUFFIXES
from jaxpdel.io.parsing.workbooks import Workbook
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.io.tables.plans import AllowUnknown, StopsTable, UnknownNames, read_stops_table
from jaxpdel.model.errors import InputError
from jaxpdel.model.stops import Stops
from jaxpdel.planners.task import Algorithm


class Job(NamedTuple):
    config: dict[str, Any]
    options: dict[str, Any]
    algorithm: Algorithm
    source: InstanceSource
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
        if not (self.source.files and "as_of" in self.source.tables["vehicles"]):
            return None
        first = self.source.files[0]
        if first.suffix.lower() in WORKBOOK_SUFFIXES and "executed" in Workbook(first).titles:
            return first
        return first.with_name(LOG) if first.with_name(LOG).exists() else None

    @property
    def inputs(self) -> list[Path]:
        plan = self.plan_file if self.config["plan"] else None
        return [*self.source.files, *filter(None, [plan, self.log_file])]

    def stops_table(self, path: Path, *, allow_unknown: AllowUnknown) -> StopsTable:
        instance, read_options, units = (
            self.source.instance,
            self.source.read_options,
            self.source.units,
        )
        return read_stops_table(path, instance, read_options, units, allow_unknown=allow_unknown)

    def log(self) -> tuple[Stops, UnknownNames]:
        if (path := self.log_file) is None:
            return Stops.none(), UnknownNames()
        stops_table = self.stops_table(path, allow_unknown=AllowUnknown.ALWAYS)
        return stops_table.stops, stops_table.unknown
