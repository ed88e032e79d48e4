"""Check the values of options, and report every mistake at once."""

from numbers import Integral, Real
from typing import Any

from jaxpdel.model.errors import InputError

DEVICES = ("auto", "cpu", "gpu")
LARGEST = 1e12  # products of three such numbers still fit in float32


class Checks:
    """Collects mistakes inside a `with` block, and raises them as one `InputError` at its end.

    Each check takes the name of an option, and returns whether its value passed.

    Args:
        options: The object whose attributes are checked.
        prefix: What messages put before an option's name, such as "algorithm.".
    """

    def __init__(self, options: object, prefix: str = "") -> None:
        self.options, self.prefix = options, prefix
        self.mistakes: list[str] = []

    def __enter__(self) -> "Checks":
        return self

    def __exit__(self, *_: object) -> None:
        if self.mistakes:
            raise InputError(*self.mistakes)

    def that(self, holds: bool, name: str, rule: str) -> bool:
        """Note a mistake unless a condition holds.

        Args:
            holds: The condition.
            name: The option that it is about.
            rule: What the value should be, to follow the words "must be".

        Returns:
            The condition.
        """
        if not holds:
            value = getattr(self.options, name)
            self.mistakes.append(f"option {self.prefix}{name}: must be {rule}, not {value!r}")
        return holds

    def number(self, name: str, least: float = 0, most: float = LARGEST) -> bool:
        """Check that an option is a number in a range.

        Args:
            name: The option.
            least: The lowest value allowed.
            most: The highest value allowed.

        Returns:
            Whether it is.
        """
        value = getattr(self.options, name)
        holds = _is(Real, value) and least <= value <= most
        return self.that(holds, name, f"a number from {least:g} to {most:g}")

    def positive(self, name: str) -> bool:
        """Check that an option is a number above 0.

        Args:
            name: The option.

        Returns:
            Whether it is.
        """
        value = getattr(self.options, name)
        holds = _is(Real, value) and 0 < value <= LARGEST
        return self.that(holds, name, f"a number above 0 and at most {LARGEST:g}")

    def count(self, name: str, least: int, most: int = 2**31 - 1) -> bool:
        """Check that an option is a whole number in a range.

        Args:
            name: The option.
            least: The lowest value allowed.
            most: The highest value allowed.

        Returns:
            Whether it is.
        """
        value = getattr(self.options, name)
        holds = _is(Integral, value) and least <= value <= most
        return self.that(holds, name, f"a whole number from {least} to {most}")

    def choice(self, name: str, choices: tuple[Any, ...]) -> bool:
        """Check that an option has one of a few values.

        Args:
            name: The option.
            choices: The values allowed.

        Returns:
            Whether it has.
        """
        listed = ", ".join(map(str, choices))
        return self.that(getattr(self.options, name) in choices, name, f"one of {listed}")


def _is(kind: type, value: Any) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
