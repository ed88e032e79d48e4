"""Spell moments as a clock shows them, for people who hold a sheet or a message."""

from dataclasses import asdict, dataclass, replace

from jaxpdel.model.calendar import Calendar
from jaxpdel.model.instance import Instance

MINUTES_A_DAY = 24 * 60


@dataclass(frozen=True)
class Stopwatch(Calendar):
    """A calendar without a start, which spells 1.5 hours as 1:30."""

    def minutes(self, time: float) -> int:
        """Round a `time` to whole minutes since time 0."""
        return round(time / self.day * MINUTES_A_DAY)

    def text(self, time: float) -> str:
        """Spell a `time` as the hours and minutes since time 0."""
        hours, minutes = divmod(self.minutes(time), 60)
        return f"{hours}:{minutes:02}"


def clock_of(calendar: Calendar) -> Calendar:
    """Choose how to spell moments, so that nobody has to read a fraction of an hour.

    Args:
        calendar: An instance's own calendar.

    Returns:
        A `Stopwatch` if it counts hours or days from no stated start, and otherwise itself.
    """
    if calendar.start or calendar.unit not in ("hours", "days"):
        return calendar
    return Stopwatch(**asdict(calendar))


def with_clock(instance: Instance) -> Instance:
    """Give an `instance` the calendar that `clock_of` chooses."""
    return replace(instance, calendar=clock_of(instance.calendar))


def date_and_time(calendar: Calendar, time: float) -> tuple[str, str]:
    """Spell a moment in two parts.

    Args:
        calendar: The clock.
        time: The time units since time 0.

    Returns:
        Texts such as "Mon 2 Mar" and "09:30". Without a start, the first is empty.
    """
    date, _, clock = calendar.text(time).rpartition(" ")
    return date, clock
