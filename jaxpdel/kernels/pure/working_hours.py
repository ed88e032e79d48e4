"""Define nights and opening hours in JAX, as model/calendar.py and opening_hours.py have them."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array


class Workday(NamedTuple):
    """Work goes on for a `shift` from each dawn. Without nights, that is the whole `day`.

    Attributes:
        day: The length of a day.
        some_dawn: A moment at which work begins.
        shift: How long it lasts.
        tolerance: The time by which rounding may miss a dusk or a gate.
    """

    day: Array
    some_dawn: Array
    shift: Array
    tolerance: Array

    def dawn(self, time: Array) -> Array:
        """Find the beginning of the latest working day that has begun by a `time`."""
        days = (time - self.some_dawn) / self.day + self.tolerance / self.shift
        return self.some_dawn + self.day * jnp.floor(days)

    def after(self, time: Array, work: Array) -> Array:
        """Find the first moment by which `work` that may begin at a `time` is done."""
        began = self.dawn(time)
        done = jnp.where(time - began < self.shift, time - began, self.shift) + work
        nights = jnp.maximum(jnp.floor((done - self.tolerance) / self.shift), 0)
        ends = later(began + done + nights * (self.day - self.shift), time)
        return jnp.where((self.shift < self.day) & (work > 0), ends, time + work)

    def next_open(self, hours: Array, time: Array) -> Array:
        """Find when trucks that reach their gates at a `time` are let in, by `[..., 4]` `hours`."""
        opening, length, *let_in = jnp.unstack(hours, axis=-1)
        slack = self.tolerance / self.shift * self.day
        is_open = (time - opening + slack) % self.day <= length + 2 * slack
        at_work = time <= self.dawn(time) + self.shift + self.tolerance
        chances = (moment + self.day * jnp.ceil((time - moment) / self.day) for moment in let_in)
        return jnp.where((length >= self.day) | (is_open & at_work), time, jnp.fmin(*chances))


def later(moment: Array, other: Array) -> Array:
    """Take the later of two moments. Of equal ones, only the first has a derivative."""
    return jnp.where(other > moment, other, moment)
