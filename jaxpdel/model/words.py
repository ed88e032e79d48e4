"""Spell lists, amounts and shares for messages."""

from collections.abc import Sequence


def some(names: Sequence[str], most: int = 10) -> str:
    """List names, but not too many.

    Args:
        names: All the names.
        most: How many to spell out.

    Returns:
        A text such as "A, B and 3 more".
    """
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def quantity(value: float) -> str:
    """Spell an amount.

    Args:
        value: The amount.

    Returns:
        A text such as "1,200.5", with up to three decimals, or three digits below 0.1.
    """
    value = round(value, 9) + 0
    return f"{value:,.3f}".rstrip("0").rstrip(".") if abs(value) >= 0.1 else f"{value:.3g}"


def counted(count: int, noun: str) -> str:
    """Spell a number of things.

    Args:
        count: How many there are.
        noun: What one is called. Its plural must end in a plain "s".

    Returns:
        A text such as "1 road" or "2 roads".
    """
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(share: float) -> str:
    """Spell a share, and never round a shortfall up to 100%.

    Args:
        share: A number from 0 to 1.

    Returns:
        A text such as "99.9%".
    """
    return f"{share if share > 1 - 1e-9 else min(share, 0.999):.1%}"
