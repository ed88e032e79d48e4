"""Open an OpenStreetMap file, and find out what libosmium does not tell about it."""

import bz2
import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import osmium

from jaxpdel.model.errors import InputError

# By a file's first bytes, since names such as map.xml or export (1) tell libosmium nothing.
FORMATS = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2", b"\x00\x00": "pbf", b"<": "osm"}
XML_OPENERS: dict[str, Callable[..., Any]] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
SERVER_ERROR = re.compile(rb"<remark>\s*([^<]*error[^<]*)")
DELETED_WAY = re.compile(rb"""<way(?=[^>]*\saction=["']delete)[^>]*\sid=["'](-?\d+)""")
CHUNK, OVERLAP = 2**22, 2**12  # bytes


class MapFile:
    """An OpenStreetMap extract that is known to be whole.

    Args:
        path: The file. Its format is told by its first bytes.

    Attributes:
        is_xml: Whether it is XML, which may be compressed.
        deleted_ways: The ids of the ways that an editor such as JOSM has marked as deleted.

    Raises:
        InputError: If it cannot be read, is no extract, or says itself that it is not whole.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._format = self._detect_format()
        self.is_xml = self._format in XML_OPENERS
        self.deleted_ways: set[int] = set()
        if self.is_xml:
            self._scan_xml()

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"{self.path}: the map is damaged ({error}); fetch it again")

    def _detect_format(self) -> str:
        try:
            with self.path.open("rb") as file:
                start = file.read(1024).removeprefix(b"\xef\xbb\xbf").lstrip()
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read ({error.strerror})") from None
        for mark, kind in FORMATS.items():
            if start.startswith(mark):
                return kind
        cause = "is no OpenStreetMap extract (.osm.pbf or .osm)" if start else "is empty"
        raise InputError(f"{self.path}: {cause}")

    def _chunks(self) -> Iterator[bytes]:
        try:
            with XML_OPENERS[self._format](self.path, "rb") as file:
                text = b""
                while chunk := file.read(CHUNK):
                    text = text[-OVERLAP:] + chunk
                    yield text
        except (OSError, EOFError, zlib.error) as error:
            raise self._damaged(error) from None

    def _scan_xml(self) -> None:
        for text in self._chunks():
            if remark := SERVER_ERROR.search(text):
                said = " ".join(remark[1][:200].decode(errors="replace").split())
                raise InputError(
                    f"{self.path}: the map is not whole, since its server stopped with {said!r}; "
                    "fetch it again, or fetch a smaller region"
                )
            if b"delete" in text:
                self.deleted_ways.update(map(int, DELETED_WAY.findall(text)))

    def objects(self, kind: Any, *filters: Any) -> Iterator[Any]:
        """Read the file once.

        Args:
            kind: The objects to read, such as `osmium.osm.NODE`.
            *filters: The filters and handlers of pyosmium that each object passes in turn.

        Yields:
            Each object, which is valid only until the next one is read.

        Raises:
            InputError: If the file is damaged, or is marked as a history file.
        """
        # An absolute path, so that libosmium takes no name for an address to download.
        file = osmium.io.File(str(self.path.resolve()), self._format)
        processor = osmium.FileProcessor(file, kind)
        for step in filters:
            processor.with_filter(step)
        try:
            has_history = not self.is_xml and processor.header.has_multiple_object_versions
            if not has_history:
                yield from processor
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise self._damaged(error) from None
        if has_history:
            raise InputError(
                f"{self.path}: is a history file, with old versions of its roads; give an extract "
                "of one moment"
            )
