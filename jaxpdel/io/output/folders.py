"""Change a folder's files all at once or not at all, and lose nothing that a user has typed."""

import ctypes
import glob
import hashlib
import os
import shutil
import sys
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import count, islice
from pathlib import Path

from jaxpdel.model.errors import InputError

FileContents = Mapping[str, str | bytes]
MOST_LINKED = 500  # entries of a folder that is copied for the exchange
AT_FDCWD, RENAME_EXCHANGE = -100, 2  # for Linux's renameat2
RENAME_SWAP = 2  # for macOS's renamex_np


def as_bytes(content: str | bytes) -> bytes:
    """Give a file's content as it is written to disk.

    Args:
        content: Text, or bytes that are left as they are.

    Returns:
        The bytes, with text in UTF-8.
    """
    return content.encode(errors="replace") if isinstance(content, str) else content


def digest(content: str | bytes) -> str:
    """Hash a file's content, so that a later command can tell whether it was edited.

    Args:
        content: The file's text or bytes.

    Returns:
        The first 16 hexadecimal digits of its SHA-256.
    """
    return hashlib.sha256(as_bytes(content)).hexdigest()[:16]


def make_folder(folder: Path) -> None:
    """Make sure that a folder exists and can be written to.

    Args:
        folder: The folder. Missing parents are made too.

    Raises:
        InputError: If it cannot be made or written to.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror})") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: cannot be written to")


def _swap_folders(a: Path, b: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    library, paths = ctypes.CDLL(None), (os.fsencode(a), os.fsencode(b))
    if sys.platform == "darwin":
        return library.renamex_np(*paths, RENAME_SWAP) == 0
    if not hasattr(library, "renameat2"):
        return False
    return library.renameat2(AT_FDCWD, paths[0], AT_FDCWD, paths[1], RENAME_EXCHANGE) == 0


def _clear_leftovers(folder: Path) -> None:
    """Remove the temporary files of writers that were killed."""
    stand_ins = folder.parent.glob(f".{glob.escape(folder.name)}.*.partial")
    for path in [*folder.glob(".*.partial"), *stand_ins]:
        try:
            os.kill(int(path.name.split(".")[-2]), 0)
        except ProcessLookupError:
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)
        except (ValueError, OverflowError, OSError):
            continue


def _put_in_place(folder: Path, staged: Mapping[str, Path], stale: Iterable[str]) -> None:
    for name, path in staged.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / path.name).replace(folder / name)
    for name in stale:
        (folder / name).unlink(missing_ok=True)


def _keep_permissions(folder: Path, name: str, staged: Path) -> None:
    """Give a file the mode of the one that it replaces, or of which it is a backup."""
    for original in (folder / name, folder / Path(name).name):
        with suppress(OSError):  # there is none, or the file system has no modes
            shutil.copymode(original, staged)
            return


def write_together(
    folder: Path, files: FileContents, stale: Collection[str] = (), *, at_once: bool = True
) -> None:
    """Write some files and remove others, as one atomic change. A full disk changes nothing.

    The files are written under temporary names first. While they are then renamed one by one, a
    finished copy of the folder stands in for it, so that not even a crash leaves old files beside
    new ones.

    Args:
        folder: The folder to change. It is made if it does not exist.
        files: The content of each file, by its path within the folder.
        stale: The names of the files to remove.
        at_once: Whether to use the stand-in. Turn it off if other processes may be writing in the
            folder. Each single file is still written whole.

    Raises:
        InputError: If a file cannot be written.
    """
    make_folder(folder)
    shown, name = folder, ""  # for the message of an error
    folder = folder.resolve()
    _clear_leftovers(folder)
    staged = {name: folder / f".{place}.{os.getpid()}.partial" for place, name in enumerate(files)}
    stand_in = folder.parent / f".{folder.name}.{os.getpid()}.partial"
    try:
        for name, content in files.items():
            if (folder / name).is_dir():
                raise IsADirectoryError(0, "it is a folder")
            with staged[name].open("wb") as file:
                _keep_permissions(folder, name, staged[name])
                file.write(as_bytes(content))
                file.flush()
                os.fsync(file.fileno())
        swapped = False
        if at_once and len(list(islice(folder.rglob("*"), MOST_LINKED))) < MOST_LINKED:
            with suppress(OSError):  # no links here, or no room beside the folder
                shutil.copytree(folder, stand_in, symlinks=True, copy_function=os.link)
                _put_in_place(stand_in, staged, stale)
                swapped = _swap_folders(folder, stand_in)
        _put_in_place(stand_in if swapped else folder, staged, stale)
        if swapped:
            _swap_folders(folder, stand_in)  # back, since a terminal may stand in the real one
    except OSError as error:
        raise InputError(f"{shown / name}: cannot be written ({error.strerror})") from None
    finally:
        for path in staged.values():
            path.unlink(missing_ok=True)
        shutil.rmtree(stand_in, ignore_errors=True)


def backup_copies(folder: Path, names: Iterable[str]) -> dict[str, bytes]:
    """Prepare copies of files that are about to be replaced.

    Args:
        folder: The folder that holds them.
        names: Their names in that folder.

    Returns:
        Their present content for `write_together`, by their paths in the first free subfolder of
        `earlier-1`, `earlier-2` and so on.
    """
    places = (f"earlier-{number}" for number in count(1))
    keep = next(place for place in places if not (folder / place).exists())
    return {f"{keep}/{name}": (folder / name).read_bytes() for name in names}
