"""Neither a crash nor a full disk leaves old files beside new ones."""

import os
import subprocess
import sys

import pytest

import jaxpdel
from jaxpdel.io.output.folders import backup_copies, write_together
from tests.outputs import contents

OLD = {"a": b"old", "b": b"old", "stale": b"old", "notes/mine": b"typed"}
NEW = {"a": b"new", "b": b"new", "c": b"new", "notes/mine": b"typed"}
KILLED_AT_EACH_STEP = """
import itertools, os, pathlib, shutil, signal, sys
from jaxpdel.io.output.folders import write_together
for last in itertools.count():
    folder = shutil.copytree("old", f"try{last}")
    if not os.fork():
        steps = itertools.count()
        def count(event, arguments):
            if event.startswith(("open", "os.", "ctypes.")) and event != "os.kill":
                if next(steps) == last:
                    os.kill(os.getpid(), signal.SIGKILL)
        sys.addaudithook(count)
        write_together(pathlib.Path(folder), dict.fromkeys("abc", "new"), ["stale"])
        os._exit(0)
    if os.wait()[1] == 0:
        break
"""


@pytest.fixture
def old(tmp_path):
    write_together(tmp_path / "old", OLD)
    return tmp_path / "old"


def test_kill_9_at_any_step_leaves_all_old_or_all_new(old, tmp_path):
    subprocess.run(
        [sys.executable, "-c", KILLED_AT_EACH_STEP], cwd=tmp_path, check=True, timeout=120
    )
    states = [contents(folder) for folder in tmp_path.glob("try*")]
    assert len(states) > 20 and OLD in states and NEW in states
    assert all(state in (OLD, NEW) for state in states)
    for folder in list(tmp_path.glob("try*")):
        write_together(folder, {"a": "again"})
    assert not list(tmp_path.rglob("*.partial"))


def test_a_full_disk_changes_nothing(old, monkeypatch):
    room = iter([True, False])

    def flush(_):
        if not next(room):
            raise OSError(28, os.strerror(28))

    monkeypatch.setattr(os, "fsync", flush)
    with pytest.raises(jaxpdel.InputError, match=r"b: cannot be written .No space left"):
        write_together(old, {"a": "new", "b": "new"}, ["stale"])
    assert contents(old) == OLD and not list(old.parent.rglob("*.partial"))


def test_a_private_file_stays_private_and_so_does_its_backup(tmp_path):
    (tmp_path / "plan.csv").write_text("old")
    (tmp_path / "plan.csv").chmod(0o600)
    write_together(tmp_path, backup_copies(tmp_path, ["plan.csv"]) | {"plan.csv": "new"})
    assert [file.stat().st_mode & 0o777 for file in tmp_path.rglob("plan.csv")] == [0o600] * 2
