"""What a command leaves in its folder: nothing stale, and nothing that a user typed lost."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from jaxpdel.cli.terminal import say
from jaxpdel.files.folders import (
    Contents,
    as_bytes,
    digest,
    kept_copies,
    make_folder,
    write_together,
)
from jaxpdel.files.headers import INSTANCE
from jaxpdel.files.results import stored
from jaxpdel.files.sources import WORKBOOKS
from jaxpdel.files.writing import csv_text, json_text, workbook_bytes
from jaxpdel.model.errors import InputError

PLAN, LOG, WORKBOOK = "plan.csv", "executed.csv", "dispatch.xlsx"
PAGES = ("report.html", "map.geojson")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def refuse_to_overwrite(out: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    for name in names:
        if (out / name).exists() and any(
            (out / name).samefile(file) for file in inputs if file.exists()
        ):
            raise InputError(f"out={out} would overwrite the input {name}; name another folder")
    make_folder(out)


def _write(
    out: Path, files: Contents, stale: Collection[str], changed: Collection[str], what: str
) -> None:
    kept = kept_copies(out, changed)
    write_together(out, kept | dict(files), stale)
    if kept:
        say(f"kept the {what} {', '.join(changed)} in {out / next(iter(kept)).partition('/')[0]}")
    say(f"wrote {', '.join(files)} in {out}")


def save_result(
    out: Path, files: Contents, record: dict[str, Any], inputs: Collection[Path]
) -> None:
    """With `result.json`, which notes each file's digest so that a later run can tell an edit."""
    old = stored(out)
    written = old.get("files") or dict.fromkeys(
        [*PAGES, {"plan": PLAN, "simulate": LOG}.get(old.get("command", ""), "")] * bool(old)
    )
    there = [name for name in (PLAN, LOG, WORKBOOK, *PAGES) if (out / name).is_file()]
    if files:
        stale = [name for name in there if name in written and name not in files]
        stale = [
            name
            for name in stale
            if not any((out / name).samefile(file) for file in inputs if file.exists())
        ]
        digests = {name: digest(content) for name, content in files.items()}
    else:  # a score leaves the plan beside it as it is
        stale, digests = [], {name: written[name] or "" for name in there if name in written}
    edited = [
        name
        for name in there
        if name not in PAGES
        and name in (*files, *stale)
        and digest((out / name).read_bytes()) not in (written.get(name), digests.get(name))
    ]
    _write(
        out,
        {**files, "result.json": json_text(record | {"files": digests})},
        stale,
        edited,
        "edited",
    )


def save_tables(out: Path, tables: Mapping[str, Any], inputs: Collection[Path]) -> None:
    """As a folder of CSV files, or as a workbook if `out` is named like one."""
    if out.suffix.lower() in WORKBOOKS and not out.is_dir():
        folder, stale = out.parent, []
        files: dict[str, str | bytes] = {out.name: workbook_bytes(tables)}
    else:
        if out.exists() and any(
            out.samefile(file.parent)
            for file in inputs
            if file.suffix.lower() not in WORKBOOKS
            and any(layout.is_named(file.stem, exactly=True) for layout in INSTANCE)
        ):
            raise InputError(f"out={out} is the input's own folder; name another one")
        folder, files = out, {f"{name}.csv": csv_text(rows) for name, rows in tables.items()}
        names = [
            f"{name}{suffix}"
            for name in (*(layout.name for layout in INSTANCE), "executed")
            for suffix in TABLE_SUFFIXES
        ]
        stale = [name for name in names if name not in files and (out / name).is_file()]
    refuse_to_overwrite(folder, [*files, *stale], inputs)
    changed = [
        name
        for name in files
        if (folder / name).is_file() and (folder / name).read_bytes() != as_bytes(files[name])
    ]
    _write(folder, files, stale, changed + stale, "earlier")
