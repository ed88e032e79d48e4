"""Save each entry so that it survives a crash and can be undone.

The history is a write-ahead log: it has a file's old and new content before the file is touched.
"""

import os
import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from typing import NamedTuple

from jaxpdel.desk.files import Contents, OperationFiles
from jaxpdel.io.output.folders import write_together
from jaxpdel.model.errors import InputError

SCHEMA = """
CREATE TABLE IF NOT EXISTS entries (
    number INTEGER PRIMARY KEY AUTOINCREMENT, text TEXT, made TEXT, state TEXT
);
CREATE TABLE IF NOT EXISTS changes (entry INTEGER, file TEXT, before BLOB, after BLOB);
CREATE INDEX IF NOT EXISTS by_entry ON changes (entry);
"""
SAVING, SAVED, UNDOING = "saving", "saved", "undoing"
MaybeContents = Mapping[str, bytes | None]  # None for a file that does not exist


class Entry(NamedTuple):
    """One line of the history.

    Attributes:
        number: Later entries have higher numbers.
        text: What was entered, in words.
        made: The date and time on this machine at which that was.
    """

    number: int
    text: str
    made: str


def _packed(content: bytes | None) -> bytes | None:
    return None if content is None else zlib.compress(content, 1)


def _unpacked(packed: bytes | None) -> bytes | None:
    return None if packed is None else zlib.decompress(packed)


class History:
    """The entries of one operation. The operation is whole without them, but cannot be undone.

    Args:
        files: The operation's files.
    """

    def __init__(self, files: OperationFiles) -> None:
        self.files, self.path = files, files.root / files.own / "history.sqlite"
        with self._transaction() as database:
            database.executescript(SCHEMA)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path)) as database, database:
                yield database
        except sqlite3.Error as error:
            raise InputError(f"{self.path}: cannot be used ({error})") from None

    def entries(self, most: int) -> list[Entry]:
        """List the `most` recent entries that stand, the latest first."""
        query = (
            "SELECT number, text, made FROM entries WHERE state = ? ORDER BY number DESC LIMIT ?"
        )
        with self._transaction() as database:
            return [Entry(*row) for row in database.execute(query, (SAVED, most))]

    def has(self, text: str) -> bool:
        """Tell whether an entry with this `text` stands."""
        with self._transaction() as database:
            return bool(
                database.execute("SELECT 1 FROM entries WHERE text = ?", (text,)).fetchone()
            )

    def _changes(self, number: int) -> tuple[MaybeContents, MaybeContents]:
        query = "SELECT file, before, after FROM changes WHERE entry = ?"
        with self._transaction() as database:
            rows = database.execute(query, (number,)).fetchall()
        if any(".." in name.split("/") or name.startswith("/") for name, _, _ in rows):
            raise InputError(f"{self.path}: names a file outside the operation")
        return (
            {name: _unpacked(before) for name, before, _ in rows},
            {name: _unpacked(after) for name, _, after in rows},
        )

    def _set_state(self, number: int, state: str | None) -> None:
        """Note how far an entry has come, or with None, strike it out."""
        with self._transaction() as database:
            if state:
                database.execute("UPDATE entries SET state = ? WHERE number = ?", (state, number))
            else:
                database.execute("DELETE FROM entries WHERE number = ?", (number,))
                database.execute("DELETE FROM changes WHERE entry = ?", (number,))

    def _write(self, contents: MaybeContents) -> None:
        written = {name: content for name, content in contents.items() if content is not None}
        removed = [name for name in contents if name not in written]
        # The folder in which a workbook lies is not the operation's own, and must not be swapped.
        write_together(self.files.root, written, removed, at_once=not self.files.is_workbook)
        for folder in {(self.files.root / name).parent for name in contents}:
            with suppress(OSError):  # a rename outlasts a power cut only once its folder is synced
                os.fsync(descriptor := os.open(folder, os.O_RDONLY))
                os.close(descriptor)

    def save(self, text: str, before: Contents, after: Contents) -> None:
        """Change the files, and note that as an entry.

        Args:
            text: What was entered, in words.
            before: All files as they are.
            after: All files as they are to be.

        Raises:
            InputError: A file is open in a spreadsheet, or cannot be written. Nothing has changed.
        """
        names = [name for name in before | after if before.get(name) != after.get(name)]
        self.files.refuse_if_open(names)
        made = datetime.now().astimezone().isoformat(timespec="seconds")
        with self._transaction() as database:
            entry = "INSERT INTO entries (text, made, state) VALUES (?, ?, ?)"
            number = database.execute(entry, (text, made, SAVING)).lastrowid or 0
            rows = [(number, n, _packed(before.get(n)), _packed(after.get(n))) for n in names]
            database.executemany("INSERT INTO changes VALUES (?, ?, ?, ?)", rows)
        try:
            self._write({name: after.get(name) for name in names})
        finally:
            self.recover()

    def undone(self, entry: Entry, contents: Contents) -> Contents:
        """Work out the files as they would be without an entry.

        Args:
            entry: The latest entry.
            contents: All files as they are.

        Returns:
            All files with those of the entry as they were before it.

        Raises:
            InputError: One of those has been edited since, and the edit would be lost.
        """
        before, after = self._changes(entry.number)
        for name, content in after.items():
            if contents.get(name) != content:
                raise InputError(
                    f"{self.files.root / name} has been edited since this entry, and undoing the "
                    "entry would lose that edit"
                )
        return {name: each for name, each in {**contents, **before}.items() if each is not None}

    def undo(self, entry: Entry) -> None:
        """Put the files back as they were before the latest `entry`, and strike it out."""
        before, _ = self._changes(entry.number)
        self.files.refuse_if_open(list(before))
        self._set_state(entry.number, UNDOING)
        try:
            self._write(before)
        finally:
            self.recover()

    def recover(self) -> None:
        """Settle any entry that was being saved or undone, so that it is whole or gone."""
        with self._transaction() as database:
            query = "SELECT number, state FROM entries WHERE state != ?"
            unsettled = database.execute(query, (SAVED,)).fetchall()
        for number, state in unsettled:
            old, new = self._changes(number)
            old, new = (new, old) if state == UNDOING else (old, new)
            now = self.files.read()
            has_begun = not old or any(now.get(name) == new[name] for name in new)
            # A file that is neither the old nor the new one has been edited since, and stays.
            rest = {name: new[name] for name in new if now.get(name) == old[name]}
            if has_begun and rest:
                self._write(rest)
            self._set_state(number, SAVED if has_begun == (state == SAVING) else None)
