"""One operation on the desk: check each entry against its files, and save it."""

import fcntl
import tempfile
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

from jaxpdel.desk import booking, fleet_news, news, reporting
from jaxpdel.desk.documents import Document, as_they_stand, review
from jaxpdel.desk.fields import Fields
from jaxpdel.desk.files import Contents, OperationFiles, version_of
from jaxpdel.desk.history import History
from jaxpdel.desk.operation import Operation, collected_warnings, read_operation, read_orders
from jaxpdel.desk.orders import HeldOrders
from jaxpdel.desk.planning import Planning
from jaxpdel.desk.revision import Revision
from jaxpdel.desk.views import View, operation_view, proposal_view
from jaxpdel.io.output.folders import make_folder, write_together
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.model.errors import InputError
from jaxpdel.model.words import percent
from jaxpdel.operations.reports import Reports
from jaxpdel.operations.result import Result

Change = Callable[[Revision, Fields], str]
ENTRIES: dict[str, Change] = {
    "report": reporting.report_stop,
    "withdraw": reporting.withdraw_report,
    "on_route": reporting.place_on_route,
    "at_site": reporting.place_at_site,
    "book": booking.move_clock,
    "close": news.close_road,
    "reopen": news.reopen_road,
    "restrict": news.restrict_road,
    "stock": news.add_stock,
    "need": news.add_need,
    "village": news.add_village,
    "horizon": news.set_horizon,
    "vehicle": fleet_news.add_vehicle,
    "breakdown": fleet_news.break_down,
    "repair": fleet_news.repair,
}
ENTRIES_SHOWN, MOST_EFFORT = 200, 100


class OutOfDateError(Exception):
    """The files have changed since the page was drawn, in another tab or in a spreadsheet."""

    def __init__(self) -> None:
        super().__init__(
            "the operation was changed in another tab or in its files, so nothing was saved; "
            "look at it again, and repeat the entry if it still holds"
        )


class Desk:
    """An open operation. It keeps nothing that its files do not, except a plan not yet accepted.

    Any thread may call its methods. Those that change something take the `version` that the page
    shows, and raise an `OutOfDateError` if the files have another by now.

    Args:
        path: The folder of tables, or the workbook.
        read_options: The user's choices of encoding, decimal mark and column titles.

    Raises:
        InputError: The tables have mistakes, or another desk has them open.
    """

    def __init__(self, path: Path, read_options: ReadOptions = ReadOptions()) -> None:
        self.files, self.read_options = OperationFiles(path), read_options
        self._lock = threading.RLock()
        self._planning: Planning | None = None
        self._last_read: tuple[str, Operation] | None = None
        own = self.files.root / self.files.own
        if not own.exists():  # tables that cannot be read get no folder
            self._operation()
        make_folder(own)
        self._lock_file = (own / "lock").open("a")
        try:
            self._claim()
            self.history = History(self.files)
            self.history.recover()
            self._own_version = self.version()
            self._operation()
        except BaseException:
            self._lock_file.close()
            raise

    def _claim(self) -> None:
        try:
            fcntl.flock(self._lock_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.files.path}: another desk has it open") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:  # lets a save finish
            self.discard_plan()
            self._lock_file.close()

    def version(self) -> str:
        """Give a text that changes whenever the operation's files do."""
        with self._lock:
            return version_of(self.files.read())

    def _contents_at(self, version: object) -> Contents:
        self.history.recover()  # of a save that a full disk has cut short
        contents = self.files.read()
        if version != version_of(contents):
            raise OutOfDateError
        return contents

    def _operation(self) -> Operation:
        version = self.version()
        if self._last_read is None or self._last_read[0] != version:
            self._last_read = version, read_operation(self.files, self.read_options)
        return self._last_read[1]

    def state(self) -> View:
        """Describe the operation for the page. Where its files have mistakes, list only those."""
        with self._lock:
            version = self.version()
            view: View = {
                "name": self.files.path.resolve().name,
                "version": version,
                "edited_outside": version != self._own_version,
                "history": [entry._asdict() for entry in self.history.entries(ENTRIES_SHOWN)],
            }
            try:
                return view | {"mistakes": []} | operation_view(self._operation())
            except InputError as error:
                return view | {"mistakes": error.mistakes}

    def _check(self, contents: Contents, same_tables: Operation | None = None) -> Operation:
        """Read a copy of the files as they would be, so that no entry can spoil the real ones."""
        with tempfile.TemporaryDirectory() as folder:
            for name, content in contents.items():
                (Path(folder) / name).parent.mkdir(parents=True, exist_ok=True)
                (Path(folder) / name).write_bytes(content)
            try:
                copy = self.files.within(Path(folder))
                return read_operation(copy, self.read_options, same_tables)
            except InputError as error:
                mistakes = (each.replace(f"{folder}/", "") for each in error.mistakes)
                raise InputError(*mistakes) from None

    def _save(self, text: str, operation: Operation, before: Contents, after: Contents) -> None:
        files = self.files
        has_same_tables = files.users_own(before) == files.users_own(after)
        checked = self._check(after, operation if has_same_tables else None)
        if files.read() != before:
            raise OutOfDateError
        original = files.root / files.original
        if not (has_same_tables or any(original.glob("[!.]*"))):
            write_together(original, files.users_own(before))
        self.history.save(text, before, after)
        self._own_version = version_of(after)
        if has_same_tables:  # otherwise its messages would name the copy
            self._last_read = self._own_version, checked

    def _revise(self, change: Change, values: Mapping[str, Any]) -> View:
        with self._lock:
            before, operation = self._contents_at(values.get("version")), self._operation()
            revision = Revision(self.files, operation)
            with collected_warnings():
                text = change(revision, Fields(values, operation.instance))
                revision.orders.check()
                after = revision.contents(before)
            if after != before:
                self._save(text, operation, before, after)
            return {"text": text, "notes": revision.notes, "version": version_of(after)}

    def enter(self, values: Mapping[str, Any]) -> View:
        """Make an entry, which is on disk when this returns.

        Args:
            values: The `version`, the entry's `kind` among `ENTRIES`, and the fields of that kind.

        Returns:
            The entry's `text`, the `notes` about it, and the new `version`.

        Raises:
            InputError: The entry is wrong, or cannot be saved. Nothing has changed.
            UnreportedStopsError: The entry needs the field `unreported`.
        """
        if not isinstance(kind := values.get("kind"), str) or kind not in ENTRIES:
            raise InputError(f"kind: must be one of {', '.join(ENTRIES)}")
        return self._revise(ENTRIES[kind], values)

    def undo(self, version: object) -> View:
        """Take back the latest entry, on files of this `version`, and answer as `enter` does."""
        with self._lock:
            contents = self._contents_at(version)
            if not (latest := self.history.entries(1)):
                raise InputError("there is no entry to undo")
            earlier = self.history.undone(latest[0], contents)
            self._check(earlier)
            self.history.undo(latest[0])
            self._own_version = version_of(earlier)
            return {"text": f"Undone: {latest[0].text}", "notes": [], "version": self._own_version}

    def take_over(self, path: Path) -> None:
        """Make the plan in the file at `path`, with any reports, the drivers' orders."""

        def change(revision: Revision, _: Fields) -> str:
            revision.orders = read_orders(path, self._operation().source, revision.log)
            revision.first_plan = revision.orders.plan
            return f"The orders were taken over from {path.name}"

        self._revise(change, {"version": self.version()})

    def start_planning(self, values: Mapping[str, Any]) -> View:
        """Book the operation up to a moment, and begin to search for a plan from there.

        Args:
            values: The `version`, the fields of `book_until`, and optionally an `effort`.

        Returns:
            What `enter` returns for the booking.
        """

        def book(revision: Revision, fields: Fields) -> str:
            text, instance = booking.move_clock(revision, fields), revision.instance
            if revision.orders.reported.has_report.any():
                raise InputError("time: there are later reports, which a new plan would lose")
            if instance.now >= (horizon := instance.until(None)):
                end = instance.calendar.text(horizon)
                raise InputError(f"time: plans end at {end}; enter a later horizon first")
            return text

        with self._lock:
            fields = Fields(values, self._operation().instance)
            effort = fields.number("effort", 0.1, MOST_EFFORT) if "effort" in fields else 1
            booked = self._revise(book, values)
            self.discard_plan()
            self._planning = Planning(self._operation(), booked["version"], effort)
            return booked

    def stop_planning(self) -> None:
        """Ask the search to end with the best plan that it has."""
        if planning := self._planning:
            planning.stop()

    def discard_plan(self) -> None:
        """Drop the search, or the plan that it has found."""
        with self._lock:
            if self._planning:
                self._planning.abandon()
            self._planning = None

    def planning(self) -> View:
        """Describe the search. Its `status` is none, running, failed, outdated or ready."""
        if (planning := self._planning) is None:
            return {"status": "none"}
        if planning.is_running:
            return {"status": "running", "done": planning.done}
        if planning.result is None:
            return {"status": "failed", "failure": planning.failure}
        with self._lock:
            if planning.version != self.version():
                return {"status": "outdated"}
            proposal = proposal_view(self._operation(), planning.result)
            return {"status": "ready", "id": planning.id, "warnings": planning.notes} | proposal

    def _proposal(self) -> tuple[Planning, Result]:
        planning = self._planning
        if planning is None or planning.result is None or planning.version != self.version():
            raise InputError("there is no new plan for the operation as it stands; plan again")
        return planning, planning.result

    def accept(self, values: Mapping[str, Any]) -> View:
        """Make the new plan the drivers' orders.

        Args:
            values: The `version`, and the `id` of the plan that the page shows.

        Returns:
            What `enter` returns.
        """

        def change(revision: Revision, _: Fields) -> str:
            planning, result = self._proposal()
            if values.get("id") != planning.id:
                raise OutOfDateError
            revision.orders = HeldOrders(
                revision.instance, result.stops, Reports.none(len(result.stops))
            )
            revision.first_plan = result.stops
            start = revision.instance.calendar.text(revision.instance.now)
            met = percent(result.met_share)
            return f"Accepted the plan from {start}, which meets {met} of the needs"

        with self._lock:
            accepted = self._revise(change, values)
            self.discard_plan()
            return accepted

    def document(self, which: str) -> Document:
        """Give what a page or a workbook shows.

        Args:
            which: "orders" as they stand, the "proposal" not yet accepted, or the "review" of the
                log.
        """
        with self._lock:
            operation = self._operation()
            if which == "review":
                return review(self.files, operation)
            if which == "proposal":
                planning, result = self._proposal()
                return Document(result, operation.warnings + planning.notes)
            return Document(as_they_stand(operation.orders), operation.warnings)
