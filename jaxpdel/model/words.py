"""Lists and amounts as messages spell them."""

from collections.abc import Sequence


def some(names: Sequence[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def quantity(value: float) -> str:
    """With thousands set apart, and up to three decimals or three digits."""
    value = round(value, 9) + 0
    return f"{value:,.3f}".rstrip("0").rstrip(".") if abs(value) >= 0.1 else f"{value:.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(share: float) -> str:
    """Never 100% for what falls short of it."""
    return f"{share if share > 1 - 1e-9 else min(share, 0.999):.1%}"
