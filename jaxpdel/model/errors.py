"""The error that jaxpdel raises for bad input, and its two kinds of warning."""


class InputError(ValueError):
    """A file or an option is wrong. The message lists every mistake found, one to a line.

    Args:
        *mistakes: One text for each mistake, which names the file, row and cause where it can.
            They stay available as the attribute `mistakes`.
    """

    def __init__(self, *mistakes: str) -> None:
        self.mistakes = mistakes
        listed = "".join(f"\n  {mistake}" for mistake in mistakes)
        super().__init__(
            mistakes[0] if len(mistakes) == 1 else f"{len(mistakes)} mistakes:{listed}"
        )

    def __reduce__(self) -> tuple[type, tuple[str, ...]]:
        return type(self), self.mistakes


class InputWarning(UserWarning):
    """The input was read by a stated rule that its author may not expect."""


class SetupWarning(UserWarning):
    """jaxpdel runs, but with fewer devices or less time than it needs."""
