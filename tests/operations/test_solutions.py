"""What an algorithm returns is checked before any loss is reported."""

from dataclasses import replace

import numpy as np
import pytest

import jaxpdel
from jaxpdel import Solution, Stops
from jaxpdel.model.timing import first_stops


@pytest.fixture
def line(folder):
    """W - J - A, with a closed short cut and a one-way road from B."""
    return jaxpdel.read(
        folder(
            sites="name,kind,stock,demand,handling\nW,warehouse,10,,1\nJ,junction,,,\nA,area,,10,\n"
            "B,area,,0,\n",
            roads="from,to,time,estimate,closed,oneway\nW,J,1,1,,\nJ,A,2,2,,\nW,A,1,1,yes,\n"
            "B,W,1,1,,yes\n",
            vehicles="site,capacity,count\nW,10,2\n",
        )
    )


class Returns:
    def __init__(self, solution):
        self.solution = solution

    def solve(self, task):
        return self.solution


def route(sites, amounts, **changes):
    stops = Stops([0] * len(sites), sites, [np.nan] * len(sites), amounts)
    return Solution(replace(stops, **changes))


@pytest.mark.parametrize("command", [jaxpdel.plan, jaxpdel.simulate])
@pytest.mark.parametrize(
    ("solution", "message"),
    [
        (route([0, 2], [10, -10]), "truck 1, step 1: no open road leads from 'W' to 'A'"),
        (route([0, 3], [10, -10]), "step 1: no open road leads from 'W' to 'B'"),
        (route([1, 2], [0, 0]), "step 0: the first stop must be 'W'"),
        (route([0, -1], [0, 0]), "row 1: site must be a whole number from 0 to 3"),
        (route([0, 0.5], [0, 0]), "row 1: site must be a whole number"),
        (route([0], [0], truck=[2]), "row 0: truck must be a whole number from 0 to 1"),
        (route([0], [1], good=[1]), "row 0: good must be a whole number from 0 to 0"),
        (route([0, 0], [0, 0], truck=[1, 0]), "row 1: the rows must be sorted by truck"),
        (route([0], [np.nan]), "row 0: amount must be a finite number"),
        (route([0, 1], [0]), "columns must have one length"),
        (Solution([0, 1]), "must return a Solution of Stops or a Chromosome, not list"),
        (None, "not NoneType"),
    ],
)
def test_a_plan_that_cannot_be_driven_is_refused(solution, message, command, line):
    with pytest.raises(jaxpdel.InputError, match=message):
        command(line, Returns(solution), horizon=10)


def test_amounts_that_are_not_there_are_named_and_do_not_count(line):
    with pytest.warns(jaxpdel.InputWarning, match="step 0: loads 99 at 'W', but 10 is there"):
        result = jaxpdel.plan(line, Returns(route([0, 1, 2], [99, 0, -99])), horizon=10)
    scored = jaxpdel.score(line, result.stops, horizon=10)
    assert (result.loss, scored.loss, scored.violations) == (40, 40, [])


def test_the_rest_of_a_plan_begins_where_its_truck_is_still_loading(line):
    class CarriesOn:
        def solve(self, task):
            if task.previous is None:
                return route([0, 1, 2], [10, 0, -10])
            return Solution(task.previous or first_stops(task.situation.instance))

    result = jaxpdel.simulate(line, CarriesOn(), scenario="file", rtt_def=0.5, horizon=10)
    assert result.stops.arrival[result.stops.truck == 0].tolist() == [0, 2, 4]
