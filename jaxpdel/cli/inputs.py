"""Everything that one command has been given: its options, its tables, and any plan and log."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from jaxpdel.cli.digests import source_digest, tables_digest
from jaxpdel.io.tables.instances import InstanceSource
from jaxpdel.io.tables.logs import find_log, read_log
from jaxpdel.io.tables.plan_layout import UnknownNames
from jaxpdel.io.tables.plans import AllowUnknown, StopsTable, read_stops_table
from jaxpdel.model.errors import InputError
from jaxpdel.model.stops import Stops
from jaxpdel.planners.task import Algorithm, Progress


@dataclass(frozen=True)
class Inputs:
    """The checked inputs of one command, or of one run of a sweep.

    Attributes:
        config: The value of every option, as `result.json` records it.
        options: Those that are keywords of `plan` and `simulate`.
        algorithm: The planner.
        source: The instance, with the tables that it was read from.
        out: The folder for the results.
        warnings: The warnings that have been shown so far. The list grows as the command runs.
        progress: The function that moves a sweep's progress bar, or None for a bar of its own.
    """

    config: dict[str, Any]
    options: dict[str, Any]
    algorithm: Algorithm
    source: InstanceSource
    out: Path
    warnings: list[str]
    progress: Progress | None = None

    @property
    def plan_file(self) -> Path:
        """The file that the option `plan` names. Without that option, it is an `InputError`."""
        if self.config["plan"] is None:
            raise InputError(f"{self.config['command']} needs plan=FILE")
        return Path(self.config["plan"]).expanduser()

    @cached_property
    def log_file(self) -> Path | None:
        """Where an earlier `advance` left the log: beside the tables, or on a sheet among them."""
        if not (self.source.files and "as_of" in self.source.tables["vehicles"]):
            return None
        return find_log(self.source)

    @property
    def files(self) -> list[Path]:
        """All files that are read, none of which may be overwritten."""
        plan = self.plan_file if self.config["plan"] else None
        return [*self.source.files, *filter(None, [plan, self.log_file])]

    @cached_property
    def digests(self) -> dict[str, str]:
        """Digests of the `tables` if any were read, and of the `source` of a user's algorithm."""
        tables = tables_digest(self.source.instance) if self.source.files else None
        digests = {"tables": tables, "source": source_digest(self.algorithm)}
        return {name: digest for name, digest in digests.items() if digest}

    def read_stops(self, path: Path, allow_unknown: AllowUnknown) -> StopsTable:
        """Read a plan or a log in the units and with the reading options of the tables.

        Args:
            path: Its file.
            allow_unknown: When it may name trucks, sites and goods that the tables lack.

        Returns:
            Its rows.
        """
        source = self.source
        return read_stops_table(
            path, source.instance, source.read_options, allow_unknown=allow_unknown
        )

    def read_log(self) -> tuple[Stops, UnknownNames]:
        """Read the operation's log so far, with the names in it that the tables no longer have."""
        if self.log_file is None:
            return Stops.none(), UnknownNames()
        log = read_log(self.log_file, self.source)
        return log.stops, log.unknown
