"""Advance many runs together, by gathering their searches into full batches."""

import threading
import warnings
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from jaxpdel.model.errors import SetupWarning
from jaxpdel.planners.background import done_in_time, in_background
from jaxpdel.planners.clock import Clock

if TYPE_CHECKING:  # these need JAX, which a sweep of Convoy does not wait for
    from jaxpdel.planners.evolution.batches import Batch
    from jaxpdel.planners.evolution.search import Search

# A run yields each of its searches, and goes on when that has finished, failed or been interrupted.
Run = Iterator["Search"]

SECONDS_PER_LOOK = 0.1  # between looks at the progress and at Ctrl-C
BATCHES_UNDER_WAY = 8  # for each place; this bounds the memory of the searches that wait


class _UnderWay(NamedTuple):
    """A run that has begun, with its rank in the sweep and the most of its kind in one batch."""

    rank: int
    run: Run
    largest_batch: int


class LockStep:
    """Runs the searches of many runs in batches, with one batch on each device at a time.

    A batch runs until one of its searches ends or outgrows its slots. Its searches then go back
    among those that wait, and new runs begin until some shapes have a full batch again. So batches
    have empty places only when no further run can begin. Each set of shapes keeps one batch size,
    and so is compiled once.

    The runs' own code is called in the caller's thread, and only the batches in other threads.

    Args:
        stop: The event that Ctrl-C sets.
        batch_size: The most searches in one batch. By default it suits the device.
    """

    def __init__(self, stop: threading.Event, batch_size: int | None = None) -> None:
        self.stop, self.batch_size = stop, batch_size
        self._under_way: dict[Search, _UnderWay] = {}
        self._running: dict[Future[None], Batch] = {}
        self._sizes: dict[Hashable, int] = {}
        self._halt = threading.Event()

    def run(self, runs: Iterable[Run]) -> None:
        """Take each run to its end.

        After Ctrl-C, the runs under way go on with their best plans so far, and no other begins.

        Args:
            runs: The runs, which are taken one by one as there is room for them.
        """
        upcoming, any_left = enumerate(runs), True
        try:
            while (any_left or self._under_way) and not self.stop.is_set():
                can_begin = any_left and self._has_room()
                self._start_batches(only_full=can_begin)
                if can_begin and not any(map(self._is_full, self._waiting())):
                    if following := next(upcoming, None):
                        self._go_on(*following)
                    any_left = following is not None
                    self._collect(0)
                else:
                    self._collect(SECONDS_PER_LOOK)
        finally:
            self._halt.set()
        while self._under_way:
            rank, run, _ = self._under_way.pop(next(iter(self._under_way)))
            self._go_on(rank, run)

    def pause(self) -> None:
        """Let the batches come to rest, so that a run that has no batch gets the whole machine."""
        self._halt.set()
        if all(done_in_time(work, Clock(None, self.stop)) for work in self._running):
            self._halt.clear()

    @cached_property
    def _places(self) -> list[Any]:
        from jaxpdel.planners.evolution.batches import batch_places

        return batch_places()

    def _go_on(self, rank: int, run: Run) -> None:
        """Let a run work on the host, up to its next search or its end."""
        if search := next(run, None):
            self._enter(search, rank, run)

    def _enter(self, search: "Search", rank: int, run: Run) -> None:
        from jaxpdel.planners.evolution.batches import largest_batch

        self._under_way[search] = _UnderWay(rank, run, self.batch_size or largest_batch(search))

    def _has_room(self) -> bool:
        batches = sum(1 / each.largest_batch for each in self._under_way.values())
        return not batches or batches < BATCHES_UNDER_WAY * len(self._places)

    def _waiting(self) -> list[list["Search"]]:
        """Group the searches that are in no batch by their shapes, the earliest runs first."""
        busy = {search for batch in self._running.values() for search in batch.searches}
        groups = defaultdict(list)
        for search in sorted(self._under_way.keys() - busy, key=lambda s: self._under_way[s].rank):
            groups[search.shapes].append(search)
        return list(groups.values())

    def _is_full(self, group: list["Search"]) -> bool:
        largest = self._under_way[group[0]].largest_batch
        # A size is settled only when it is clear that every place can have a batch of it.
        unsettled = largest * len(self._places) if largest > 1 else 1
        return len(group) >= self._sizes.get(group[0].shapes, unsettled)

    def _size_for(self, group: list["Search"]) -> int:
        """Give the batch size of some shapes, which is no more than the sweep can fill."""
        first = group[0]
        if first.shapes not in self._sizes:
            families = {search.family for search in group}
            alike = sum(search.family in families for search in self._under_way)
            share = -(-alike // len(self._places))
            self._sizes[first.shapes] = min(self._under_way[first].largest_batch, share)
        return self._sizes[first.shapes]

    def _start_batches(self, *, only_full: bool) -> None:
        if not self._under_way:
            return
        from jaxpdel.planners.evolution.batches import Batch

        idle = Counter(self._places) - Counter(batch.mesh for batch in self._running.values())
        for place in idle.elements():
            waiting = self._waiting()
            group = next(filter(self._is_full, waiting), None)
            if not (group or only_full):
                group = max(waiting, key=len, default=None)
            if not group:
                return
            size = self._size_for(group)
            batch = Batch(group[:size], place, size)
            self._running[in_background(self._advance, batch)] = batch

    def _advance(self, batch: "Batch") -> None:
        """Keep a batch going in its own thread, while the host may be busy with other runs."""
        shapes = batch.searches[0].shapes
        while not (self._halt.is_set() or self.stop.is_set()):
            batch.advance()
            if any(search.finished or search.shapes != shapes for search in batch.searches):
                return

    def _collect(self, seconds: float) -> None:
        """Wait for batches to come to rest, and let the runs go on whose searches have ended."""
        done, _ = wait(self._running, seconds, FIRST_COMPLETED)
        for batch in self._running.values():
            for search in batch.searches:
                search.report_progress()
        for work in done:
            batch = self._running.pop(work)
            if error := work.exception():
                self._shrink_or_fail(batch, error)
            for search in batch.searches:
                rank, run, _ = self._under_way[search]
                if search.finished or search.error:
                    del self._under_way[search]
                    self._go_on(rank, run)
                else:
                    self._enter(search, rank, run)  # more slots may fit fewer into a batch

    def _shrink_or_fail(self, batch: "Batch", error: BaseException) -> None:
        """Try a batch's searches again in smaller batches, until an error is one search's own."""
        first = batch.searches[0]
        if batch.size == 1:
            first.error = error
            return
        size = batch.size // 2 if "RESOURCE_EXHAUSTED" in str(error) else 1
        if size < self._sizes[first.shapes]:
            self._sizes[first.shapes] = size
            cause = str(error).partition("\n")[0]
            message = (
                f"a batch of {batch.size} runs failed, so they go on {size} at a time: {cause}"
            )
            warnings.warn(message, SetupWarning, stacklevel=1)
