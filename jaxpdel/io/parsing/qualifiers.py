"""Read what a title says in brackets: a unit, a harmless remark, or something to refuse.

Only what is harmless is listed here. Any other word is taken for a unit that converts into no
other, or is refused, so that no qualifier is dropped.
"""

import re
import unicodedata
from typing import NamedTuple

from jaxpdel.io.parsing.cells import match_key, split_remark, words_in
from jaxpdel.io.parsing.schemas import (
    AMOUNT_COLUMNS,
    COORDINATE_COLUMNS,
    FLAG_COLUMNS,
    MEASURED_COLUMNS,
    MOMENT_COLUMNS,
    NAME_COLUMNS,
    SHARE_COLUMNS,
    TONNAGE_COLUMNS,
)
from jaxpdel.io.parsing.units import HOURS, UNITS, Unit
from jaxpdel.model.goods import COUNTED_UNITS

# No remark changes what a name means, nor a worth, which counts only beside other worths.
FREE_COLUMNS = (*NAME_COLUMNS, "road", "shape", "when", "km", "worth", "unit", "type", "home")
# Free text ends where a unit may follow it, as in `as of Monday, in tonnes`.
FREE_TEXT = r"(?:(?! in | [-–] )[^,;(])*"
MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|(nov|dec)(ember)?)"
)
DAY = r"\d\d?(st|nd|rd|th)?"
DATE = (
    rf"\d{{4}}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{{2,4}}|({DAY} )?{MONTH}( {DAY})?"
    r"|20[1-4]\d(?! ?(?!in )[^\W\d])|today"
)
SOURCE = (
    r"(survey|assessment|census|report|sitrep|figure|data|inventory|stocktake|driver)s?|field|map"
    r"|un|wfp|ocha|unhcr|unicef|iom|who|ifrc|icrc|msf|fema|red (cross|crescent)|government"
    r"|(logistics )?cluster|google( maps)?|osm|osrm|openstreetmap|waze|gps"
)
# These say when or by whom the numbers were noted.
PROVENANCE = (
    rf"(as of|as at|according to|see|source:) {FREE_TEXT}|{DATE}|(rev\.?|v|version) ?\d+"
    r"|(last )?(verified|assessed|confirmed|reported|surveyed|counted|checked|updated|revised)"
    rf"( (by|on) {FREE_TEXT})?|((from|by) (the )?)?({SOURCE})"
)
HARMLESS_ANYWHERE = (
    rf"{PROVENANCE}|optional|required|mandatory|if (any|known)|approx\w*|about|est|estimated?|"
    r"actual|real|measured|planned|current|latest|now|total|average|avg|decimal|number|of|nr|qty|"
    r"draft|final|usable|quantity|amount|units?|in|en"
)
IN_PERCENT = re.compile(r"%|per ?cent(age)?|pct|0 ?(-|–|to) ?100", re.IGNORECASE)
PER = r"(/|per) ?"
ONE_OF_A_GOOD = "|".join(["unit", "item", "piece", "pc", "litre", "liter", *COUNTED_UNITS.split()])
HARMLESS_BY_COLUMN = {
    **dict.fromkeys(
        AMOUNT_COLUMNS,
        r"no|count|available|on hand|on board|needed|requested|net"
        r"|(for )?(warehouse|area)s?( only)?",
    ),
    **dict.fromkeys(
        FLAG_COLUMNS, r"open ?(/|or) ?closed|(1|x) ?= ?yes|0 ?= ?no|yes|no|y|n|true|false|0|1|or"
    ),
    **dict.fromkeys(
        COORDINATE_COLUMNS,
        r"deg|degrees?|dd|dms|wgs ?84|epsg:? ?4326|gps|wkt|n|e|north|east|x|y|lat\w*|lon\w*|lng",
    ),
    **dict.fromkeys(MOMENT_COLUMNS, r"local|date|time|clock|(from|after|since) start|yyyy-mm-dd"),
    **dict.fromkeys(
        ("time", "estimate"),
        r"(one|each)[ -]way|driving|drive|(by )?(truck|road)|loaded|typical|usual|normal",
    ),
    "capacity": rf"{PER}(unit|truck|vehicle|trip|load)|each|max(imum)?|payload|nominal|rated",
    **dict.fromkeys(("weight", "volume"), rf"{PER}({ONE_OF_A_GOOD}|truck|vehicle)|each|max|gross"),
    **dict.fromkeys(TONNAGE_COLUMNS, rf"{PER}(truck|vehicle)|each|max|gross|loaded|laden"),
    **dict.fromkeys(
        SHARE_COLUMNS, rf"{IN_PERCENT.pattern}|0 ?(-|–|to) ?1|chance|probability|share|fraction"
    ),
    "mode": r"road|water|air|foot|or",
    "allows": r"types?|vehicles?",
    "open_hours": r"local|time|daily|each day|hh:mm|24 ?h",
    "handling": rf"{PER}(stop|visit|truck|vehicle)",
    "count": r"no|trucks|vehicles|lorries|pcs|available",
    "urgency": r"\d+ ?(-|–|to) ?\d+|factor|weight|score|scale",
    "value": r"km ?/ ?h|kph",  # of a speed profile
}
RATE = re.compile(
    r"/ ?[^\W\d]|\b(per|par|por|pro|each|every|a (day|week|month)"
    r"|(dai|night|hour|week|month|year)ly|annual\w*|p?p[pd]d?|lpc?d"
    r"|(journali|quotidien|hebdo|mensu|diari|semanal)\w*)\b"
)
# This much is a rate even in free text, where a slash may mean many things.
PER_PERIOD_OR_PERSON = re.compile(r"(\bper |/ ?)(day|week|month|person|household)\b", re.IGNORECASE)
MULTIPLE = re.compile(r"000|%|\b(k|mn|(thousand|million|hundred|dozen|lakh|crore|mil|millier)s?)\b")
HOUR, MINUTE, SECOND = (
    r"(h+|hrs?|hours?|heures?|horas?|std)",
    r"(m[mn]?|min\w*)",
    r"(ss?|se[ckg]\w*)",
)
THEN = r"( ?[:&] ?| and | )"
HOURS_AND_MINUTES = re.compile(rf"\b{HOUR}{THEN}{MINUTE}({THEN}{SECOND})?\b", re.IGNORECASE)
MINUTES_AND_SECONDS = re.compile(rf"(?<!:)\b{MINUTE}{THEN}{SECOND}\b", re.IGNORECASE)
IS_A_RATE = (
    "is a rate that is not read; give a total, or a whole site's stock or demand for each hour, "
    "day or week"
)


class Qualifier(NamedTuple):
    """What a title, or a cell in a column of units, says about some numbers.

    Attributes:
        unit: Their unit, if it states one.
        flaw: Why it cannot be read, worded to follow the name of a cell.
    """

    unit: Unit | None = None
    flaw: str | None = None


def is_rate(text: str) -> bool:
    """Tell whether a text speaks of an amount for each day, person or the like.

    Args:
        text: A title or a unit, such as `litres/day` or `weekly_demand`.

    Returns:
        True if it does.
    """
    return bool(RATE.search(" / ".join(" ".join(words_in(part)) for part in text.split("/"))))


def unit_named(text: str) -> Unit:
    """Look up a unit. One that is not known is a kind of its own, like a counted unit.

    Args:
        text: Its name, such as `kg` or `jerrycans`.

    Returns:
        The unit.
    """
    key = match_key(text)
    return UNITS.get(key) or Unit(text, key.removesuffix("s").removesuffix("e"), 1)


def _is_multiple(text: str) -> bool:
    """Whether a text only scales a unit, as `x100` and `50 kg` do, but not `50 kg bags`."""
    if MULTIPLE.search(text):
        return True
    nouns = [word for word in words_in(text) if word.isalpha() and word not in ("x", "s")]
    return bool(re.search(r"\d", text)) and not any(unit_named(word).is_counted for word in nouns)


def read_qualifier(text: str, column: str) -> Qualifier:
    """Read a text that qualifies a column's cells.

    Args:
        text: What stands in the title's brackets, or in a column of units.
        column: The column, by jaxpdel's own name for it.

    Returns:
        Its unit, its flaw, or neither if it is a harmless remark.
    """
    if column in FREE_COLUMNS:
        return Qualifier()
    harmless = "|".join(filter(None, [HARMLESS_BY_COLUMN.get(column), HARMLESS_ANYWHERE]))
    rest = unicodedata.normalize("NFKC", text).lower()
    rest = re.sub(rf"(?:(?<!\w)|(?=/))(?:{harmless})(?!\w)", " ", rest)
    if not re.search(r"[\w%]", rest):
        return Qualifier()
    rest = " ".join(rest.split()).strip(" ,;.:-()")
    if column in MEASURED_COLUMNS:
        if HOURS_AND_MINUTES.fullmatch(rest):
            return Qualifier(HOURS)
        if MINUTES_AND_SECONDS.fullmatch(rest):
            return Qualifier(UNITS["minutes"])
        if is_rate(rest):
            rate = IS_A_RATE if column in AMOUNT_COLUMNS else "is a rate, which is not read here"
            return Qualifier(flaw=f"{text!r} {rate}")
        if match_key(rest) in UNITS or not _is_multiple(rest):
            return Qualifier(unit_named(rest))
    return Qualifier(flaw=f"{text!r} is not understood; if it changes nothing, take it out")


def split_title(title: str) -> tuple[str, str]:
    """Split the qualifier off a title such as `stock (t)`, `time_min` or `WeightKG`.

    Args:
        title: A column's title as it was saved.

    Returns:
        The rest of the title, and the qualifier or "". Without brackets, only a known unit that is
        not counted is split off, since `demand tents` names a good.
    """
    bare, remark = split_remark(title)
    if remark:
        return bare, remark
    gap = r"(?:\s[-–])?[\s_,/]+(?:in[\s_]+)?|(?<=[a-z])(?=[A-Z])"
    last = re.fullmatch(rf"(.*?\w)(?:{gap})([^\s_,/]+)", title)
    unit = UNITS.get(match_key(last[2])) if last else None
    if last and unit and not unit.is_counted:
        is_period = unit.kind == "time" and title[: last.start(2)].rstrip().endswith("/")
        return last[1], f"per {last[2]}" if is_period and unit.name == "days" else last[2]
    return bare, ""
