"""What is typed on the drivers' sheets of a dispatch workbook is read as reports."""

from datetime import time

import numpy as np
import openpyxl
import pytest

import jaxpdel
from jaxpdel import InputError
from jaxpdel.report.workbook import dispatch_workbook
from tests.io.small_tables import CLOCK, PLACES, save

TWO_GOODS = "site,good,stock,demand\nQuay,rice,40,\nQuay,oil,20,\nAlder,rice,,40\nAlder,oil,,20\n"


class Dispatch:
    """A planned operation, with its workbook open for typing."""

    def __init__(self, folder, **tables):
        self.instance, self.path = jaxpdel.read(save(folder, **tables)), folder / "dispatch.xlsx"
        result = jaxpdel.plan(self.instance, jaxpdel.Convoy(effort=0), horizon=48)
        self.path.write_bytes(dispatch_workbook(result))
        self.book = openpyxl.load_workbook(self.path)

    def type(self, arrival, amount, sheet="drivers", visit=0):
        cells = [row for row in self.book[sheet].iter_rows() if row[1].value == "Alder"][visit]
        cells[4].value, cells[5].value = arrival, amount
        return cells

    def reports(self):
        self.book.save(self.path)
        return np.nan_to_num(jaxpdel.read_reports(self.path, self.instance), nan=-1).tolist()


def test_a_workbook_of_the_last_release(cli, data, tmp_path):
    sites = "name,kind,stock,demand\nDepot,warehouse,100,\nA,area,,100\n"
    vehicles, roads = "name,site,capacity\nT,Depot,100\n", "from,to,estimate\nDepot,A,1\n"
    save(tmp_path / "in", sites=sites, roads=roads, vehicles=vehicles, settings=CLOCK)
    plan = data / "typed-on-drivers-sheet.xlsx"
    assert cli("advance", "in", f"plan={plan}", "now=12:00", "out=later")[0] == 0
    later = jaxpdel.read("later")
    assert (later.sites.received[1], later.roads.time[0]) == (60, 3)


@pytest.mark.parametrize(("settings", "arrival"), [(CLOCK, time(19, 30)), (None, 13.5)])
def test_the_second_visit_to_a_site(settings, arrival, tmp_path):
    dispatch = Dispatch(tmp_path, settings=settings, vehicles="name,site,capacity\nT,Quay,50\n")
    dispatch.type(arrival, 45, visit=1)
    assert dispatch.reports() == [[-1, -1, -1, 13.5], [-1, -1, -1, 45]]


def test_a_further_sheet_of_drivers(tmp_path, monkeypatch):
    monkeypatch.setattr("jaxpdel.report.worksheets.drivers.MAX_PAGE_BREAKS", 1)
    dispatch = Dispatch(tmp_path, vehicles="site,capacity,count\nQuay,50,2\n")
    dispatch.type(5, None, sheet="drivers 2")
    assert dispatch.reports()[0] == [-1, -1, -1, 5]


def test_several_goods_at_a_stop_are_named(tmp_path):
    dispatch = Dispatch(tmp_path, sites=PLACES, supplies=TWO_GOODS)
    for typed in (
        "unload 15 oil, 30 Rice",
        "15 oil,30 rice",
        "15 oil + 30 rice",
        "oil: 15; rice 30",
    ):
        dispatch.type(None, typed)
        assert dispatch.reports()[1] == [-1, -1, 30, 15]
    dispatch.type(None, "1,500 oil")
    assert dispatch.reports()[1] == [-1, -1, -1, 1500]
    dispatch.type(None, 30)
    with pytest.raises(InputError, match=r"drivers, row \d+, column Real amount: could be any"):
        dispatch.reports()


def test_an_amount_of_none_is_not_taken_for_no_report(tmp_path):
    dispatch = Dispatch(tmp_path)
    dispatch.type(None, "None")
    with pytest.raises(InputError, match="Real amount: 'None' could mean 0 or no report"):
        dispatch.reports()


def test_the_two_sheets_must_agree(tmp_path):
    dispatch = Dispatch(tmp_path, settings=CLOCK)
    dispatch.type("11:00", 60)
    dispatch.book["plan"]["G3"], dispatch.book["plan"]["H3"] = 5, -60
    assert dispatch.reports() == [[-1, 5], [-1, -60]]
    dispatch.book["plan"]["G3"] = "12:00"
    with pytest.raises(InputError, match=r"Arrived at: '11:00' contradicts .*sheet plan, row 3"):
        dispatch.reports()


def test_a_report_beside_no_stop_is_refused(tmp_path):
    dispatch = Dispatch(tmp_path, settings=CLOCK)
    dispatch.book["drivers"].append(["Mon 2 Mar 18:00", "night on the road"])
    assert dispatch.reports() == [[-1, -1], [-1, -1]]
    dispatch.type("11:00", None)[1].value = "Birch"
    with pytest.raises(
        InputError, match="column Arrived at: this row is no stop of the sheet plan"
    ):
        dispatch.reports()
