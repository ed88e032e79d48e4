"""Write files whole or not at all."""

import csv
import io
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxpdel.files.cells import guarded, number_text
from jaxpdel.model.errors import InputError


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror})") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: cannot be written to")


def write_together(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write all files under other names, then rename them in order.

    No reader or crash meets half a file, and a full disk replaces none of the old ones.
    """
    make_folder(folder)
    partial = {name: folder / f".{name}.{os.getpid()}.partial" for name in files}
    try:
        for name, content in files.items():
            with partial[name].open("wb") as file:
                file.write(
                    content.encode(errors="replace") if isinstance(content, str) else content
                )
                file.flush()
                os.fsync(file.fileno())
        for name in files:
            partial[name].replace(folder / name)
    except OSError as error:
        raise InputError(f"{folder / name}: cannot be written ({error.strerror})") from None
    finally:
        for path in partial.values():
            path.unlink(missing_ok=True)


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Numbers as numbers, None and NaN as empty cells, and text that stays text."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return guarded(value)
        return "" if value is None or math.isnan(value) else number_text(value)

    stream = io.StringIO()
    csv.writer(stream).writerows([cell(value) for value in row] for row in rows)
    text = stream.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # without the mark, Excel garbles the names


def plain(value: Any) -> Any:
    """The value in JSON's own types, with null for what is not finite."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def json_text(value: Any, indent: int | None = 1) -> str:
    return json.dumps(plain(value), indent=indent, ensure_ascii=False) + "\n"
