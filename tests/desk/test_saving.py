"""No entry is lost or half saved, and no edit from elsewhere is overwritten."""

import shutil
import subprocess
import sys

import pytest

import jaxpdel
from jaxpdel import InputError
from jaxpdel.desk.desk import Desk
from jaxpdel.desk.store import OutOfDateError
from tests.desk.district import all_goods, at, enter, tables, vehicle

# For each step on disk in turn, a fork makes one change to its own copy and is killed there.
KILLED_AT_EACH_STEP = """
import itertools, os, shutil, signal, sys
from pathlib import Path
from jaxpdel.desk.desk import Desk
from jaxpdel.desk.history import History
from jaxpdel.io.output import folders

district, action, can_swap = Path(sys.argv[1]), sys.argv[2], sys.argv[3] == "True"

def change(copy, steps):
    def deadly(function):
        def call(*arguments, **more):
            if not next(steps):
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*arguments, **more)
        return call
    desk = Desk(copy)
    folders._swap_folders = deadly(folders._swap_folders if can_swap else lambda *_: False)
    Path.replace, History._set_state = deadly(Path.replace), deadly(History._set_state)
    if action == "undo":
        desk.undo(desk.version())
    else:
        desk.enter(dict(version=desk.version(), kind="book", time=4, unreported="as planned"))

for step in itertools.count():
    copy = shutil.copytree(district, district.parent / "killed" / str(step))
    if not (child := os.fork()):
        change(copy, itertools.count(-step))
        os._exit(0)
    if not os.WIFSIGNALED(os.waitpid(child, 0)[1]):
        break
"""


@pytest.mark.parametrize("can_swap", [True, False], ids=["folders swap", "they do not"])
@pytest.mark.parametrize("action", ["book", "undo"])
def test_a_kill_at_any_step_of_a_save_leaves_the_entry_whole_or_gone(desk, action, can_swap):
    district = desk.files.path
    enter(desk, "book", time=1, unreported="as planned")
    before = desk.version()
    enter(desk, "book", time=4, unreported="as planned")
    entries = {before: 2, desk.version(): 3}
    if action == "book":
        desk.undo(desk.version())
    script = [sys.executable, "-c", KILLED_AT_EACH_STEP, district, action, str(can_swap)]
    subprocess.run(script, check=True)
    found = []
    for copy in (district.parent / "killed").glob("[0-9]*"):
        if can_swap:  # then the command line finds whole tables even before the desk has looked
            assert all_goods(jaxpdel.read(copy)) == [150, 60]
        with Desk(copy) as again:
            found.append(again.version())
            assert len(again.state()["history"]) == entries[again.version()]
    assert (len(found) > 8, set(found)) == (True, set(entries))


def test_every_entry_can_be_undone_after_a_restart(district):
    (district / "sites.csv").rename(district / "Places.txt")
    first = {file.name: file.read_bytes() for file in district.iterdir()}
    with Desk(district) as desk:
        desk.take_over(district.parent / "orders.csv")
        enter(desk, "village", name="Ford", lat=1, lon=30, time=0, amounts=[20, 0])
        enter(desk, "breakdown", vehicle="Lorry", time=2, unreported="as planned")
    with Desk(district) as desk:
        for _ in range(3):
            desk.undo(desk.version())
        with pytest.raises(InputError, match="there is no entry to undo"):
            desk.undo(desk.version())
    assert {file.name: file.read_bytes() for file in district.glob("*.*")} == first
    assert {file.name: file.read_bytes() for file in district.glob("desk/original/*")} == first


def test_a_second_tab_that_is_out_of_date_saves_nothing(desk):
    seen = desk.version()
    enter(desk, "report", row=0)
    saved = desk.version()
    for attempt in (
        lambda: desk.enter({"version": seen, "kind": "report", "row": 0, "time": 1}),
        lambda: desk.enter({"version": None, "kind": "report", "row": 0, "time": 1}),
        lambda: desk.start_planning({"version": seen, "time": 0}),
        lambda: desk.undo(seen),
    ):
        with pytest.raises(OutOfDateError):
            attempt()
    assert desk.version() == saved


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_an_edit_in_a_spreadsheet_is_noticed_and_kept(desk, district):
    enter(desk, "stock", site="Depot", time=0, amounts=[5, 0])
    seen = desk.version()
    edit(district / "supplies.csv", "South,water,,50", "South,water,,55")
    assert desk.state()["edited_outside"]
    with pytest.raises(OutOfDateError):
        desk.enter({"version": seen, "kind": "book", "time": 0})
    with pytest.raises(InputError, match=r"supplies\.csv has been edited since this entry"):
        desk.undo(desk.version())
    enter(desk, "book", time=2, unreported="as planned")
    assert (at(tables(desk), "South", "demand"), desk.state()["edited_outside"]) == ([55, 0], False)


def test_the_review_names_a_need_that_was_edited_by_hand(desk, district):
    enter(desk, "book", time=2, unreported="as planned")
    edit(district / "supplies.csv", "South,water,,50", "South,water,,55")
    assert "counts other needs than the tables for South" in desk.document("review").notes[0]


def test_new_tables_do_not_inherit_the_folder_of_a_trial(district):
    with Desk(district) as desk:
        enter(desk, "book", time=2)
    shutil.copytree(district / "desk" / "original", district, dirs_exist_ok=True)
    with pytest.raises(InputError, match="belongs to an earlier operation"):
        Desk(district)


def test_a_mistake_in_a_spreadsheet_is_shown_until_it_is_mended(desk, district):
    edit(district / "roads.csv", "Depot,South", "Depot,Soth")
    (mistake,) = desk.state()["mistakes"]
    assert f"{district}/roads.csv, row 4" in mistake
    edit(district / "roads.csv", "Depot,Soth", "Depot,South")
    assert desk.state()["mistakes"] == []


def test_orders_end_where_an_edit_has_taken_their_road_or_vehicle(desk, district):
    edit(district / "roads.csv", "Bridge,North,2,60\n", "")
    edit(district / "vehicles.csv", "Van,Depot,300,0991\n", "")
    assert [each["site"] for each in vehicle(desk, "Lorry")["stops"]] == [0, 1]
    notes = " ".join(desk.state()["warnings"])
    assert "no longer have Van" in notes
    assert "Lorry at North: no open road leads from 'Bridge' to 'North', so its orders end" in notes


@pytest.mark.parametrize("mark", ["~$supplies.csv", ".~lock.supplies.csv#"])
def test_a_table_that_is_open_in_a_spreadsheet_is_not_written(desk, district, mark):
    (district / mark).touch()
    before = desk.version()
    with pytest.raises(InputError, match=r"supplies\.csv is open in a spreadsheet"):
        enter(desk, "stock", site="Depot", time=0, amounts=[5, 0])
    assert desk.version() == before


def test_a_full_disk_changes_nothing(desk, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    before = desk.version()
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError, match="No space left on device"):
        enter(desk, "report", row=0)
    assert (desk.version(), len(desk.state()["history"])) == (before, 1)


def test_a_plan_that_is_taken_over_loses_nothing_in_silence(desk, tmp_path):
    (other := tmp_path / "other.csv").write_text("vehicle,site,amount\nVan,Depot,\nBus,Depot,\n")
    assert "the tables no longer have Bus" in desk.take_over(other)[1]
    enter(desk, "report", row=0)
    other.write_text("vehicle,site,amount\nVan,Depot,\n")
    with pytest.raises(InputError, match="have reports that are not yet booked"):
        desk.take_over(other)


def test_one_desk_has_an_operation_open(desk, district):
    enter(desk, "book", time=2, unreported="as planned")
    with pytest.raises(InputError, match="another desk has it open"):
        Desk(district)


def test_the_tables_are_whole_without_the_desks_folder(desk, district, tmp_path):
    enter(desk, "book", time=4, unreported="as planned")
    copy = shutil.copytree(district, tmp_path / "copy", ignore=shutil.ignore_patterns("desk"))
    with Desk(copy) as again:
        assert again.state()["met"] == desk.state()["met"] > 0
