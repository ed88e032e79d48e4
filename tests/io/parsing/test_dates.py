"""Moments as people, devices and jaxpdel itself write them."""

from datetime import datetime

import pytest

import jaxpdel
from jaxpdel import InputError
from jaxpdel.io.parsing.dates import parse_time_option
from jaxpdel.model.calendar import Calendar
from tests.io.small_tables import CLOCK, save

WITH_OFFSET = CLOCK.replace(" 06:00", "T06:00:00+03:00")


def save_report(folder, arrival, settings):
    plan = f'vehicle,site,amount,real_arrival\nT,Quay,100,\nT,Alder,-100,"{arrival}"\n'
    return save(folder, settings=settings, plan=plan) / "plan.csv"


def reported(folder, arrival, settings=CLOCK):
    return jaxpdel.read_reports(
        save_report(folder, arrival, settings), jaxpdel.read(folder)
    ).arrival[1]


@pytest.mark.parametrize(
    "arrival",
    [
        "3.5",
        "0930",
        "0930 hrs",
        "'0930",
        "9h30",
        "9.30 am",
        "Mon 09:30",
        "Mon 2 Mar 09:30",
        "2 March 0930",
        "Monday, 2 March 2026 9:30 AM",
        "Mon 02/03/2026 09:30",
    ],
)
def test_half_past_nine(arrival, tmp_path):
    assert reported(tmp_path, arrival) == 3.5


@pytest.mark.parametrize(
    "arrival",
    [
        "2026-03-02T10:15:00+03:00",
        "2026-03-02T07:15:00.000Z",
        "2026-03-02 02:15 -0500",
        "07:15 UTC",
        "2026-03-02 12:45 GMT+5:30",
        "10:15",
    ],
)
def test_offsets_from_utc_are_converted(arrival, tmp_path):
    assert reported(tmp_path, arrival, WITH_OFFSET) == 4.25


@pytest.mark.parametrize(
    ("arrival", "settings", "message"),
    [
        ("930", CLOCK, "is ambiguous: 9:30 or 930 hours"),
        ("1430", CLOCK, "is ambiguous: 14:30 or 1430 hours"),
        ("1430 hrs", CLOCK, "is ambiguous: 14:30 or 1430 hours"),
        ("9.3", CLOCK, "is ambiguous: 9:30 or 9.3 hours"),
        ("9.45", CLOCK, "is ambiguous: 9:45 or 9.45 hours"),
        ("+30 min", CLOCK, "looks like a delay"),
        ("noon", CLOCK, "nor a moment such as 09:30"),
        ("9.30", CLOCK, "is ambiguous: 9:30 or 9.3 hours"),
        ("0930", None, "is a time of day, but settings has no start"),
        ("Tue 2 Mar 09:30", CLOCK, "2026-03-02 is a Monday"),
        ("2026-03-02T10:15+03:00", CLOCK, "has an offset from UTC, but start in settings has none"),
        ("09:00-10:00", WITH_OFFSET, "is not a finite number"),
        ("2026-03-02 10:15 EAT", WITH_OFFSET, "is not a finite number"),
    ],
)
def test_moments_that_cannot_be_told(arrival, settings, message, tmp_path):
    with pytest.raises(InputError, match=f"row 3, column real_arrival: .*{message}"):
        reported(tmp_path, arrival, settings)


def test_a_date_that_has_lost_its_format(tmp_path):
    with pytest.warns(jaxpdel.InputWarning, match="read as a spreadsheet's date, Mon 2 Mar 09:30"):
        assert reported(tmp_path, "46083.3958333") == 3.5
    with pytest.warns(jaxpdel.InputWarning, match="row 4, column value"):
        instance = jaxpdel.read(save(tmp_path, settings=f"{CLOCK}horizon,46084.25\n"))
    assert instance.calendar.horizon == 24


def test_a_number_of_minutes_is_no_time_of_day(tmp_path):
    assert reported(tmp_path, "930", CLOCK.replace("hours", "minutes")) == 930


@pytest.mark.parametrize("start", [datetime(2026, 3, 2, 6), datetime(2027, 12, 30, 22, 15)])
@pytest.mark.parametrize("time", [0, 3.5, 60, 1460, 7000])
def test_what_the_calendar_prints_reads_back(start, time):
    calendar = Calendar("hours", start)
    assert parse_time_option("horizon", calendar.text(time), calendar) == time


@pytest.mark.parametrize(
    ("now", "moment"),
    [("18:00", 36), ("19:00", 13), ("0930", 27.5), ("Tue 3 Mar 12:00", 30), ("Fri 06:00", 96)],
)
def test_advance_goes_to_the_next_such_moment(now, moment, cli, tmp_path):
    plan = save_report(tmp_path / "in", "", CLOCK)
    (tmp_path / "in/vehicles.csv").write_text("name,site,capacity,as_of\nT,Quay,100,12\n")
    assert cli("advance", "in", f"plan={plan}", f"now={now}", "out=later")[0] == 0
    assert jaxpdel.read("later").now == moment
