"""Write a command's files into its folder, leaving nothing stale and losing nothing typed."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from jaxpdel.cli.terminal import say
from jaxpdel.io.output.folders import (
    FileContents,
    as_bytes,
    backup_copies,
    digest,
    make_folder,
    write_together,
)
from jaxpdel.io.output.results import read_result_json
from jaxpdel.io.output.writing import csv_text, json_text, workbook_bytes
from jaxpdel.io.parsing.files import WORKBOOK_SUFFIXES
from jaxpdel.io.parsing.schemas import INSTANCE_SCHEMAS
from jaxpdel.model.errors import InputError

PLAN, LOG, WORKBOOK = "plan.csv", "executed.csv", "dispatch.xlsx"
SCORE_PAGE = "score.html"
PAGES = ("report.html", "map.geojson", SCORE_PAGE)
TABLE_FILES = [
    f"{name}{suffix}"
    for name in (*(schema.name for schema in INSTANCE_SCHEMAS), "executed")
    for suffix in (".csv", ".tsv", ".txt", ".xlsx")
]


def _is_among(path: Path, files: Iterable[Path]) -> bool:
    return path.exists() and any(path.samefile(file) for file in files if file.exists())


def refuse_to_overwrite(out: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """Make the folder for the results, unless writing there would destroy an input.

    Args:
        out: The folder.
        names: The files that will be written or removed in it.
        inputs: The files that the command reads.

    Raises:
        InputError: One of those names is an input, or the folder cannot be made.
    """
    for name in names:
        if _is_among(out / name, inputs):
            raise InputError(f"out={out} would overwrite the input {name}; name another folder")
    make_folder(out)


def _write(
    out: Path, files: FileContents, stale: Collection[str], changed: Collection[str], what: str
) -> None:
    kept = backup_copies(out, changed)
    write_together(out, kept | dict(files), stale)
    if kept:
        say(f"kept the {what} {', '.join(changed)} in {out / next(iter(kept)).partition('/')[0]}")
    say(f"wrote {', '.join(files)} in {out}")


def _written_before(out: Path) -> dict[str, str]:
    """Give the digest of each file that the last command wrote here. Release 0.1 noted none."""
    if not (old := read_result_json(out)):
        return {}
    table = {"plan": PLAN, "simulate": LOG}.get(old["command"], "")
    return old.get("files") or dict.fromkeys([*PAGES, table], "")


def save_result(
    out: Path, files: FileContents, record: dict[str, Any], inputs: Collection[Path]
) -> None:
    """Write the files of a result, and remove those that an earlier result left.

    `result.json` notes each file's digest, so that a later command can tell that it was edited and
    keep a copy.

    Args:
        out: The folder.
        files: The content of each file, by name.
        record: The content of `result.json`.
        inputs: The files that the command has read, which are never removed.
    """
    written = _written_before(out)
    there = [name for name in (PLAN, LOG, WORKBOOK, *PAGES) if (out / name).is_file()]
    ours = [name for name in there if name in written]
    # A score leaves the plan beside it as it is.
    kept = [name for name in ours if name != SCORE_PAGE] if record["command"] == "score" else []
    stale = [
        name for name in ours if name not in (*files, *kept) and not _is_among(out / name, inputs)
    ]
    digests = {name: written[name] for name in kept}
    digests |= {name: digest(content) for name, content in files.items()}

    def is_edited(name: str) -> bool:
        return digest((out / name).read_bytes()) not in (written.get(name), digests.get(name))

    replaced = [name for name in there if name in (*files, *stale) and name not in PAGES]
    files = {**files, "result.json": json_text(record | {"files": digests})}
    _write(out, files, stale, list(filter(is_edited, replaced)), "edited")


def _is_a_table(file: Path) -> bool:
    named = any(schema.is_named(file.stem, exactly=True) for schema in INSTANCE_SCHEMAS)
    return named and file.suffix.lower() not in WORKBOOK_SUFFIXES


def save_tables(out: Path, tables: Mapping[str, Any], inputs: Collection[Path]) -> None:
    """Write an instance's tables, and keep a copy of any that they replace.

    Args:
        out: A folder for CSV files, or a path that is named like a workbook.
        tables: The rows of each table, by its name.
        inputs: The files that the command has read.

    Raises:
        InputError: Writing would overwrite one of those.
    """
    files: FileContents
    if out.suffix.lower() in WORKBOOK_SUFFIXES and not out.is_dir():
        folder, files, stale = out.parent, {out.name: workbook_bytes(tables)}, []
    elif _is_among(out, (file.parent for file in inputs if _is_a_table(file))):
        raise InputError(f"out={out} is the input's own folder; name another one")
    else:
        folder, files = out, {f"{name}.csv": csv_text(rows) for name, rows in tables.items()}
        stale = [name for name in TABLE_FILES if name not in files and (out / name).is_file()]
    refuse_to_overwrite(folder, [*files, *stale], inputs)
    there = [name for name in files if (folder / name).is_file()]
    changed = [name for name in there if (folder / name).read_bytes() != as_bytes(files[name])]
    _write(folder, files, stale, changed + stale, "earlier")
