"""How searches are gathered into batches, with stand-ins for the searches and the devices."""

import threading
from collections import defaultdict
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from jaxpdel import SetupWarning
from jaxpdel.bench.budgets import SWEEP_FILL
from jaxpdel.operations.lock_step import BATCHES_UNDER_WAY, LockStep
from jaxpdel.planners.evolution import batches


class Search:
    """It outgrows its slots after each of the generations in `growth`."""

    def __init__(self, name, generations=10, growth=(), family=None):
        self.shapes, self.family, self.error = (name, 40), family or name, None
        self.generation, self.events = 0, sorted({*growth, generations})

    finished = property(lambda self: not self.events)

    def report_progress(self):
        pass


@pytest.fixture
def machine(monkeypatch):
    """Has one place, records each call, and raises what `refuse` gives for a batch."""
    machine = SimpleNamespace(places=["first"], calls=[], refuse=lambda batch: None)

    class Batch:
        def __init__(self, searches, mesh, size):
            self.searches, self.mesh, self.size = searches, mesh, size

        def advance(self):
            if error := machine.refuse(self):
                raise error
            (shapes,) = {search.shapes for search in self.searches}
            steps = min(search.events[0] - search.generation for search in self.searches)
            call = {"shapes": shapes, "steps": steps, "filled": len(self.searches)}
            machine.calls.append(SimpleNamespace(size=self.size, place=self.mesh, **call))
            for search in self.searches:
                search.generation += steps
                if search.generation == search.events[0]:
                    search.events.pop(0)
                    search.shapes = shapes[0], 2 * shapes[1]

    monkeypatch.setattr(batches, "Batch", Batch)
    monkeypatch.setattr(batches, "batch_places", lambda: machine.places)
    return machine


def run_all(searches, batch_size):
    LockStep(threading.Event(), batch_size).run(iter([search]) for search in searches)
    return searches


def test_the_papers_sweep_keeps_its_batches_full_and_compiles_each_shape_once(machine):
    """The budget of launches in bench/budgets.py counts on this.

    The periods are the study's. As in its runs, routes outgrow their slots early in a long period.
    """
    random, begun, ended = np.random.default_rng(0), [], []

    def run(algorithm, rtt_def):
        begun.append(len(machine.calls))
        periods = ({20: 8, 30: 4, 40: 3} if algorithm == "ma" else {20: 3, 30: 2, 40: 2})[rtt_def]
        for period in range(periods):
            generations = 20 if algorithm == "ro_ma" else 1000
            phase = "moea" if period < periods - 1 else "ma"
            is_long = rtt_def > 20 or period == periods - 1
            doublings = is_long * random.choice(3, p=[0.5, 0.45, 0.05])
            growth = random.integers(1, generations // 5, doublings)
            name = phase if algorithm == "moea_ma" else algorithm
            yield (search := Search(name, generations, growth, family=algorithm))
            assert search.finished
        ended.append(len(machine.calls))

    grid = product(range(10), ("ma", "moea_ma", "ro_ma"), range(5), (20, 30, 40))
    lock_step = LockStep(threading.Event(), batches.LARGEST_BATCH)
    lock_step.run(run(algorithm, rtt_def) for _, algorithm, _, rtt_def in grid)

    assert {call.filled for call in machine.calls[: begun[-1]]} == {batches.LARGEST_BATCH}
    filled = sum(call.steps * call.filled for call in machine.calls)
    assert filled / sum(call.steps for call in machine.calls) > SWEEP_FILL * batches.LARGEST_BATCH
    sizes = defaultdict(set)
    for call in machine.calls:
        sizes[call.shapes].add(call.size)
    assert [len(each) for each in sizes.values()] == [1] * 9
    assert len(ended) == 450 and ended[100] < len(machine.calls) / 2


def test_a_small_sweep_is_divided_among_the_places(machine):
    machine.places = ["first", "second"]
    run_all([Search("ma") for _ in range(7)], 32)
    calls = sorted((call.place, call.filled, call.size) for call in machine.calls)
    assert calls == [("first", 4, 4), ("second", 3, 4)]


def test_runs_of_different_shapes_are_neither_padded_nor_all_begun_at_once(machine):
    calls_before = []

    def run(name):
        calls_before.append(len(machine.calls))
        yield Search(name)

    LockStep(threading.Event(), 4).run(map(run, range(50)))
    assert [call.size for call in machine.calls] == [1] * 50
    assert calls_before.count(0) == 4 * BATCHES_UNDER_WAY


def test_a_batch_that_runs_out_of_memory_is_halved(machine):
    machine.refuse = lambda batch: batch.size > 2 and RuntimeError("RESOURCE_EXHAUSTED: 9 GB")
    with pytest.warns(SetupWarning, match="they go on . at a time: RESOURCE_EXHAUSTED"):
        searches = run_all([Search("ma") for _ in range(8)], 8)
    assert all(search.finished for search in searches)
    assert [call.filled for call in machine.calls] == [2] * 4


def test_an_error_fails_only_the_search_that_causes_it(machine):
    searches = [Search("ma") for _ in range(4)]
    machine.refuse = lambda batch: searches[2] in batch.searches and ValueError("mine")
    with pytest.warns(SetupWarning, match="1 at a time: mine"):
        run_all(searches, 4)
    assert [search.finished for search in searches] == [True, True, False, True]
    assert [str(search.error) for search in searches] == ["None", "None", "mine", "None"]
