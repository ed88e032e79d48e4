"""Keep an operation in its files, and save only what can be read back."""

import fcntl
import tempfile
from pathlib import Path

from jaxpdel.desk.files import Contents, OperationFiles, version_of
from jaxpdel.desk.history import History
from jaxpdel.desk.operation import Operation, read_operation
from jaxpdel.io.output.folders import make_folder, write_together
from jaxpdel.io.parsing.options import ReadOptions
from jaxpdel.model.errors import InputError


class OutOfDateError(Exception):
    """The files have changed since the page was drawn, in another tab or in a spreadsheet."""

    def __init__(self) -> None:
        super().__init__(
            "the operation was changed in another tab or in its files, so nothing was saved; "
            "look at it again, and repeat the entry if it still holds"
        )


class Store:
    """The files of an operation, which no other desk can open until `close`.

    Args:
        files: Where they lie.
        read_options: The user's choices of encoding, decimal mark and column titles.

    Attributes:
        history: The entries that have been saved.
        own_version: The version that the files had when they were opened, or were last saved here.

    Raises:
        InputError: The tables have mistakes, or another desk has them open.
    """

    def __init__(self, files: OperationFiles, read_options: ReadOptions) -> None:
        self.files, self.read_options = files, read_options
        self._last_read: tuple[str, Operation] | None = None
        own = files.root / files.own
        if not own.exists():  # tables that cannot be read get no folder
            self.operation()
        make_folder(own)
        self._lock_file = (own / "lock").open("a")
        try:
            self._claim()
            self.history = History(files)
            self.history.recover()
            self.own_version = self.version()
            self.operation()
        except BaseException:
            self.close()
            raise

    def _claim(self) -> None:
        try:
            fcntl.flock(self._lock_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.files.path}: another desk has it open") from None

    def close(self) -> None:
        """Let another desk open the operation."""
        self._lock_file.close()

    def version(self) -> str:
        """Give a text that changes whenever the operation's files do."""
        return version_of(self.files.read())

    def contents_at(self, version: object) -> Contents:
        """Read all files, and raise an `OutOfDateError` unless they have this `version`."""
        self.history.recover()  # of a save that a full disk has cut short
        contents = self.files.read()
        if version != version_of(contents):
            raise OutOfDateError
        return contents

    def operation(self) -> Operation:
        """Give what the files say now, or raise an `InputError` with their mistakes."""
        version = self.version()
        if self._last_read is None or self._last_read[0] != version:
            self._last_read = version, read_operation(self.files, self.read_options)
        return self._last_read[1]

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

    def save(self, text: str, before: Contents, after: Contents) -> None:
        """Change the files, as one entry of the history.

        Args:
            text: What was entered, in words.
            before: All files as the entry found them.
            after: All files as they are to be.

        Raises:
            InputError: The new files would have mistakes, or cannot be written.
            OutOfDateError: The files have changed meanwhile.
        """
        files = self.files
        has_same_tables = files.users_own(before) == files.users_own(after)
        checked = self._check(after, self.operation() if has_same_tables else None)
        self.contents_at(version_of(before))
        original = files.root / files.original
        if not (has_same_tables or any(original.glob("[!.]*"))):
            write_together(original, files.users_own(before))
        self.history.save(text, before, after)
        self.own_version = version_of(after)
        if has_same_tables:  # otherwise its messages would name the copy
            self._last_read = self.own_version, checked

    def undo(self, version: object) -> str:
        """Take back the latest entry.

        Args:
            version: The version that the files must have.

        Returns:
            That entry in words.

        Raises:
            InputError: There is none, or undoing it would lose or contradict a later edit.
            OutOfDateError: The files have another version.
        """
        contents = self.contents_at(version)
        if not (latest := self.history.entries(1)):
            raise InputError("there is no entry to undo")
        earlier = self.history.undone(latest[0], contents)
        self._check(earlier)
        self.contents_at(version)
        self.history.undo(latest[0])
        self.own_version = version_of(earlier)
        return latest[0].text
