"""Checks of options, which report every mistake at once."""

from numbers import Integral, Real
from typing import Any

from jaxpdel.model.errors import InputError

DEVICES = ("auto", "cpu", "gpu")
LARGEST = 1e12  # products of three such numbers still fit in float32


class Checks:
    """Collects mistakes inside a `with` block and raises them together at its end."""

    def __init__(self, options: object, prefix: str = "") -> None:
        self.options, self.prefix = options, prefix
        self.mistakes: list[str] = []

    def __enter__(self) -> "Checks":
        return self

    def __exit__(self, *_: object) -> None:
        if self.mistakes:
            raise InputError(*self.mistakes)

    def that(self, holds: bool, name: str, rule: str) -> bool:
        if not holds:
            value = getattr(self.options, name)
            self.mistakes.append(f"option {self.prefix}{name}: must be {rule}, not {value!r}")
        return holds

    def number(self, name: str, least: float = 0, most: float = LARGEST) -> bool:
        holds = _is(Real, value := getattr(self.options, name)) and least <= value <= most
        return self.that(holds, name, f"a number from {least:g} to {most:g}")

    def positive(self, name: str) -> bool:
        holds = _is(Real, value := getattr(self.options, name)) and 0 < value <= LARGEST
        return self.that(holds, name, f"a number above 0 and at most {LARGEST:g}")

    def count(self, name: str, least: int, most: int = 2**31 - 1) -> bool:
        holds = _is(Integral, value := getattr(self.options, name)) and least <= value <= most
        return self.that(holds, name, f"a whole number from {least} to {most}")

    def choice(self, name: str, choices: tuple[Any, ...]) -> bool:
        listed = ", ".join(map(str, choices))
        return self.that(getattr(self.options, name) in choices, name, f"one of {listed}")


def _is(kind: type, value: Any) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
