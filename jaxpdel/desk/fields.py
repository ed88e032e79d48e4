"""Check what the page sends for an entry, field by field."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxpdel.io.parsing.cells import match_key, number_text
from jaxpdel.model.arrays import Floats
from jaxpdel.model.checks import LARGEST
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance

LONGEST_TEXT = 200


def _checked_number(name: str, value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{name}: must be a number")
    if not least <= value <= most:
        raise InputError(f"{name}: must be from {least:g} to {most:g}")
    return float(value)


class Fields:
    """The fields of one entry. Each method raises an `InputError` that names a wrong one.

    Args:
        values: Their values by name. One that is null or an empty text counts as not given.
        instance: The operation whose sites, vehicles and moments they refer to.
    """

    def __init__(self, values: Mapping[str, Any], instance: Instance) -> None:
        self.values = {name: value for name, value in values.items() if value not in (None, "")}
        self.instance = instance

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def _given(self, name: str) -> Any:
        if name not in self.values:
            raise InputError(f"{name}: is missing")
        return self.values[name]

    def number(self, name: str, least: float = 0, most: float = LARGEST) -> float:
        """Read the number of this `name`, which must lie from `least` to `most`."""
        return _checked_number(name, self._given(name), least, most)

    def positive(self, name: str) -> float:
        """Read the number of this `name`, which must be above 0."""
        if not (number := self.number(name)):
            raise InputError(f"{name}: must be above 0")
        return number

    def index(self, name: str, count: int) -> int:
        """Read the number of one among `count` rows, roads or the like."""
        number = self.number(name, 0, count - 1)
        if number % 1:
            raise InputError(f"{name}: must be a whole number")
        return int(number)

    def text(self, name: str) -> str:
        """Read one line of text, which is empty if it is not given."""
        text = self.values.get(name, "")
        if not isinstance(text, str) or len(text) > LONGEST_TEXT:
            raise InputError(f"{name}: must be a text of at most {LONGEST_TEXT} characters")
        if any(unicodedata.category(letter) in ("Cc", "Cs", "Cn") for letter in text):
            raise InputError(f"{name}: has a character that a table cannot hold")
        return " ".join(text.split())

    def texts(self, name: str) -> dict[str, str]:
        """Read several lines of text, each under its own title."""
        given = self.values.get(name, {})
        if not isinstance(given, dict):
            raise InputError(f"{name}: must give a text for each title")
        return {title: Fields(given, self.instance).text(title) for title in given}

    def choice(self, name: str, choices: Sequence[str]) -> int:
        """Read one of some `choices`, such as the sites' names, and give its place among them."""
        if (value := self._given(name)) not in choices:
            raise InputError(f"{name}: {str(value)[:LONGEST_TEXT]!r} is not known")
        return choices.index(value)

    def new_name(self, taken: Sequence[str]) -> str:
        """Read the field `name`, which no reader could mistake for one that is `taken`."""
        name = self.text("name")
        if not name:
            raise InputError("name: is missing")
        if alike := [
            old for old in taken if old == name or match_key(old) == match_key(name) != ""
        ]:
            raise InputError(f"name: {alike[0]!r} is already in use")
        return name

    def site(self, name: str = "site") -> int:
        """Read a site's name, and give its number."""
        return self.choice(name, self.instance.sites.name)

    def vehicle(self, name: str = "vehicle") -> int:
        """Read a vehicle's name, and give its number."""
        return self.choice(name, self.instance.trucks.name)

    def moment(self, name: str = "time") -> float:
        """Read a moment, which must not lie before the one up to which all is booked."""
        now, text = self.instance.now, self.instance.calendar.text
        moment = float(number_text(self.number(name, -LARGEST)))  # as a table will have it
        if moment < now and text(moment) != text(now):
            raise InputError(
                f"{name}: {text(moment)} is too early, since everything is booked up to "
                f"{text(now)}; to go further back, undo the entries since then"
            )
        return max(moment, now)

    def amounts(self, count: int) -> Floats:
        """Read the field `amounts`, which lists `count` of them. One that is null gives NaN."""
        given = self._given("amounts")
        if not isinstance(given, list) or len(given) != count:
            raise InputError(f"amounts: must list {count}")
        return np.array(
            [math.nan if a is None else _checked_number("amounts", a, 0, LARGEST) for a in given]
        )

    def goods(self) -> Floats:
        """Read the field `amounts` with one for each good, of which some must be above 0."""
        amounts = np.nan_to_num(self.amounts(self.instance.goods.count))
        if not amounts.any():
            raise InputError("amounts: at least one must be above 0")
        return amounts
