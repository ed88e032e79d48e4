"""What the page can ask of an operation: its state, entries, and new plans."""

import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from jaxpdel.desk import booking, fleet_news, news, positions, reporting
from jaxpdel.desk.documents import Document, as_they_stand, review
from jaxpdel.desk.fields import Fields
from jaxpdel.desk.files import OperationFiles, version_of
from jaxpdel.desk.operation import collected_warnings, read_orders
from jaxpdel.desk.orders import HeldOrders
from jaxpdel.desk.planning import Planning
from jaxpdel.desk.revision import Revision
from jaxpdel.desk.store import OutOfDateError, Store
from jaxpdel.desk.views import View, drivers_to_call, operation_view, proposal_view
from jaxpdel.io.output.folders import digest
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.model.errors import InputError
from jaxpdel.model.words import percent, some
from jaxpdel.operations.reports import Reports
from jaxpdel.operations.result import Result

Change = Callable[[Revision, Fields], str]
ENTRIES: dict[str, Change] = {
    "report": reporting.report_stop,
    "withdraw": reporting.withdraw_report,
    "on_route": positions.place_on_route,
    "at_site": positions.place_at_site,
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


def _digest_of(path: Path) -> str:
    try:
        return digest(path.read_bytes())[:8]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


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
        self.files = OperationFiles(path)
        self._store, self._lock = Store(self.files, read_options), threading.RLock()
        self._planning: Planning | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:  # lets a save finish
            self.discard_plan()
            self._store.close()

    def version(self) -> str:
        """Give a text that changes whenever the operation's files do."""
        with self._lock:
            return self._store.version()

    def state(self) -> View:
        """Describe the operation for the page. Where its files have mistakes, list only those."""
        with self._lock:
            version = self.version()
            view: View = {
                "name": self.files.path.resolve().name,
                "version": version,
                "edited_outside": version != self._store.own_version,
                "history": [
                    entry._asdict() for entry in self._store.history.entries(ENTRIES_SHOWN)
                ],
            }
            try:
                return view | {"mistakes": []} | operation_view(self._store.operation())
            except InputError as error:
                return view | {"mistakes": error.mistakes}

    def _revise(self, change: Change, values: Mapping[str, Any]) -> View:
        with self._lock:
            before, operation = (
                self._store.contents_at(values.get("version")),
                self._store.operation(),
            )
            revision = Revision(self.files, operation)
            with collected_warnings():
                text = change(revision, Fields(values, operation.instance))
                revision.orders.check()
                after = revision.contents(before)
            if after != before:
                self._store.save(text, before, after)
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
            text = f"Undone: {self._store.undo(version)}"
            return {"text": text, "notes": [], "version": self._store.own_version}

    def take_over(self, path: Path) -> list[str]:
        """Make a plan from the command line, with any reports in it, the drivers' orders.

        Args:
            path: Its file.

        Returns:
            The entry in words, and then the warnings about that file.

        Raises:
            InputError: The file has mistakes, or reports of the present orders would be lost.
        """

        def change(revision: Revision, _: Fields) -> str:
            if revision.orders.reported.has_report.any():
                raise InputError(
                    f"{path}: cannot replace the desk's orders, which have reports that are not "
                    "yet booked; leave out the option plan"
                )
            with collected_warnings() as notes:
                revision.orders = read_orders(path, self._store.operation().source, revision.log)
            revision.first_plan, revision.notes = revision.orders.plan, notes
            return text

        # The command that opened the desk is often run again, and must not bring old orders back.
        text = f"The orders were taken over from {path.name} ({_digest_of(path)})"
        if self._store.history.has(text):
            return [f"{path} was taken over before, so the desk keeps the orders that it has now"]
        entry = self._revise(change, {"version": self.version()})
        return [entry["text"], *entry["notes"]]

    def start_planning(self, values: Mapping[str, Any]) -> View:
        """Book the operation up to a moment, and begin to search for a plan from there.

        Args:
            values: The `version`, the fields of `book_until`, and optionally an `effort`.

        Returns:
            What `enter` returns for the booking.
        """

        def book(revision: Revision, fields: Fields) -> str:
            orders, moment = revision.orders, fields.moment()
            spell, latest = orders.instance.calendar.text, np.nan_to_num(orders.reported_at, nan=-1)
            if (last := latest.max(initial=moment)) > moment and spell(last) != spell(moment):
                raise InputError(
                    f"time: a new plan would lose the later report of "
                    f"{orders.reported.places[latest.argmax()]}, {spell(last)}"
                )
            text, instance = booking.move_clock(revision, fields), revision.instance
            if revision.orders.reported.has_report.any():
                raise InputError("time: there are later reports, which a new plan would lose")
            if instance.now >= (horizon := instance.until(None)):
                end = instance.calendar.text(horizon)
                raise InputError(f"time: plans end at {end}; enter a later horizon first")
            return text

        with self._lock:
            fields = Fields(values, self._store.operation().instance)
            effort = fields.number("effort", 0.1, MOST_EFFORT) if "effort" in fields else 1
            booked = self._revise(book, values)
            self.discard_plan()
            self._planning = Planning(self._store.operation(), booked["version"], effort)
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
            proposal = proposal_view(self._store.operation(), planning.result)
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
            calls = some(drivers_to_call(result)) or "nobody"
            return f"Accepted the plan from {start}, which meets {met} of the needs; call {calls}"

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
            operation = self._store.operation()
            if which == "review":
                return review(self.files, operation)
            if which == "proposal":
                planning, result = self._proposal()
                return Document(result, operation.warnings + planning.notes)
            return Document(as_they_stand(operation.orders), operation.warnings)
