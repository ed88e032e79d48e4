"""Follow a whole sweep in one progress bar, with the time that is left."""

from collections.abc import Callable
from datetime import timedelta
from time import perf_counter


class SweepProgress:
    """Adds up the progress of a sweep's runs.

    Args:
        runs: How many runs the sweep has.
        show: The function from `live_bar`.
    """

    def __init__(self, runs: int, show: Callable[..., None]) -> None:
        self.runs, self._show = runs, show
        self._under_way: dict[int, float] = {}
        self._ended = self._without_work = 0
        # The pace counts from the first progress, since starting and compiling happen only once.
        self._first_seen, self._first_worked = 0.0, 0.0
        self._update()

    def advance(self, run: int, done: float) -> None:
        """Note the share of one run's work that is done."""
        self._under_way[run] = done
        self._update()

    def end(self, run: int, *, worked: bool) -> None:
        """Note that a run has ended. One that was skipped or failed says nothing of the pace."""
        self._under_way.pop(run, None)
        self._ended += 1
        self._without_work += not worked
        self._update()

    def _update(self) -> None:
        done = self._ended + sum(self._under_way.values())
        worked, now = done - self._without_work, perf_counter()
        if not self._first_worked:
            self._first_seen, self._first_worked = now, worked
        left = "estimating the time"
        if worked > self._first_worked:
            seconds = (now - self._first_seen) * (self.runs - done) / (worked - self._first_worked)
            left = f"about {timedelta(seconds=round(seconds))}"
        note = f"{self._ended} of {self.runs} runs, {left} left"
        self._show(completed=done / max(self.runs, 1), note=note)
