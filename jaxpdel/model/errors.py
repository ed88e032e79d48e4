"""What jaxpdel raises and warns of."""


class InputError(ValueError):
    """Bad files or options. The message lists every mistake found, one to a line."""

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
