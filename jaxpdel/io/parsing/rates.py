"""Read spans of time such as `daily` or `2 days`, and the span of a rate such as `litres/day`."""

import re

from jaxpdel.io.parsing.cells import match_key, number_readings, split_remark
from jaxpdel.io.parsing.qualifiers import Qualifier, read_qualifier, split_title
from jaxpdel.io.parsing.units import UNITS
from jaxpdel.model.calendar import SECONDS

HOUR, DAY, WEEK = SECONDS["hours"], SECONDS["days"], 7 * SECONDS["days"]
SPAN_NOUNS = {word: unit.size for word, unit in UNITS.items() if unit.kind == "time"}
SPAN_NOUNS |= dict.fromkeys(("jour", "dia", "día", "tag"), DAY)
SPAN_NOUNS |= dict.fromkeys(("week", "weeks", "wk", "semaine", "semana", "woche"), WEEK)
SPAN_ADJECTIVES = {"hourly": HOUR, "daily": DAY, "weekly": WEEK, "fortnightly": 2 * WEEK}
PER = r"/|\b(?:per|par|por|pro|each|every|once an?|an?)\b"
NOUN = "|".join(word for word in SPAN_NOUNS if word != "s")  # `bag/s` is a plural
SPAN = re.compile(
    rf"(?:{PER}) ?(?P<count>[1-9]\d*)? ?(?P<noun>{NOUN})\b"
    rf"|\b(?P<adjective>{'|'.join(SPAN_ADJECTIVES)})\b(?! ration)",  # which names a good
    re.IGNORECASE,
)


def _seconds(span: re.Match[str]) -> float:
    if span["adjective"]:
        return SPAN_ADJECTIVES[match_key(span["adjective"])]
    return float(span["count"] or 1) * SPAN_NOUNS[match_key(span["noun"])]


def _split_span(text: str) -> tuple[str, re.Match[str] | None]:
    """Take the span out of a text that names exactly one."""
    spaced = re.sub(r"_|(?<=[a-z])(?=Per[A-Z]|D[a-z]|Week|Hour|[NS][a-z])", " ", text)
    spans = list(SPAN.finditer(spaced))
    if len(spans) != 1:
        return text, None
    rest = f"{spaced[: spans[0].start()]} {spaced[spans[0].end() :]}"
    return " ".join(re.sub(r"[(\[][ ,]*[)\]]", "", rest).split()).strip(" ,-"), spans[0]


def parse_span(text: str) -> float | None:
    """Read a span in words, such as `daily`, `every 2 days` or `1 week`.

    Args:
        text: The text of a cell.

    Returns:
        Its length in seconds, or None if it is no such span.
    """
    rest, span = _split_span(text)
    if span and not rest:
        return _seconds(span)
    counted = re.fullmatch(r"(?:every )?([-\d.,]*) ?(\w+)", text.lower())
    if not counted or match_key(counted[2]) not in SPAN_NOUNS:
        return None
    counts = set(number_readings(counted[1] or "1").values())
    return counts.pop() * SPAN_NOUNS[match_key(counted[2])] if len(counts) == 1 else None


def read_rate(text: str, column: str) -> tuple[Qualifier, float | None]:
    """Read a text that qualifies amounts which may come again, such as `litres/day`.

    Args:
        text: What stands in the title's brackets, or in a column of units.
        column: The column, by jaxpdel's own name for it.

    Returns:
        What `read_qualifier` makes of the rest, and the span in seconds if there is one. A rate
        that is also per person, or per anything else, has a flaw.
    """
    rest, span = _split_span(text)
    if span and not (qualifier := read_qualifier(rest, column)).flaw:
        return qualifier, _seconds(span)
    return read_qualifier(text, column), None


def split_rate_title(title: str) -> tuple[str, str]:
    """Split the span off a title such as `daily demand (kg)` or `water (litres/day)`.

    Args:
        title: A column's title as it was saved.

    Returns:
        The title without its span, and the span as it was typed or "".
    """
    rest, span = _split_span(title)
    if span and match_key(split_remark(rest)[0]):
        return re.sub(r"(?<=[(\[]) | (?=[)\]])", "", rest), span[0]
    return title, ""


def split_title_with_rate(title: str) -> tuple[str, str]:
    """Split a title as `split_title` does, but move a span into the qualifier from anywhere.

    Args:
        title: A column's title as it was saved.

    Returns:
        The rest of the title, and the qualifier or "".
    """
    rest, span = split_rate_title(title)
    bare, qualifier = split_title(rest)
    return bare, f"{qualifier} {span}".strip()
