"""Tell whether a column that is not read looks as if it bears on closures, amounts or times."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxpdel.io.parsing.cells import (
    NO,
    YES,
    cell_text,
    flag_word,
    is_blank,
    match_key,
    word_set,
    words_in,
)
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.qualifiers import PER_PERIOD_OR_PERSON
from jaxpdel.io.parsing.schemas import TableSchema
from jaxpdel.io.parsing.units import UNITS, parse_quantity
from jaxpdel.io.tables.road_states import CLOSED, OPEN, RoadState, road_state, speaks_of_access
from jaxpdel.model.arrays import Bools

# Titles are searched as their words in lower case, with single spaces between them.
HARMLESS_TITLE = re.compile(
    r"\b(id|uuid|p?code|phone|contact|name|source|cost|price|zone|speed limit|reporting period)$"
    r"|^(district|province|region|county|ward|municipality|adm(in)? ?\d|driver|owner)$"
    r"|(assessment|survey|validation|submission) status|(?<!needed)(?<!required)(?<=ed) by$"
)
# With a date in its cells, such a column says when the row was noted, or when goods perish.
RECORD_TITLE = re.compile(
    r"updat|modif|creat|submi|survey|assess|record|verif|check|stamp|expir|status (date|time)"
)
DATE_OR_TIME = re.compile(r"\d[-/.]\w+[-/.]\d|\d:\d\d|\d [A-Za-z]{3}|[A-Za-z]{3} \d")
AMOUNT_TITLE = (
    r"stock|demand|need|suppl(y|ies)|inventory|quanti|qty|amount|capacity|payload|cargo|received"
    r"|delivered|besoin|cantidad|necesidad|menge|bedarf"
)
DEDUCTION_TITLE = (
    r"reserved|committed|allocated|earmarked|expired|spoil|pipeline|incoming|in transit|dispatched"
    r"|distributed|multipl|\b(pack|bag|unit) (size|weight)|^(damaged|lost)$"
)
STATE_TITLE = (
    r"status|condition|situation|(?<!un)availab"
    r"|\b(active|operational|usable|working|in service|etat|estado|zustand)\b"
)
ACCESS_TITLE = (
    r"\bopen|access|passab|pra[ct]+icab|transitab|allow|permit|\b(mode|vehicles?|trucks?|hgv)\b"
)
OBSTACLE_TITLE = (
    r"clos(ed|ure)|block|impassab|one ?way|destroy|collaps|damag|washed|flood|landslide|cut ?off"
    r"|restrict|constraint|obstacle|barrier|season|curfew|reopen|\b(4x4|4wd|only)\b"
    r"|(\b(un|in|im)|not? )(access|passab|usab|availab|pra[ct]+icab|transitab)"
)
LIMIT_TITLE = r"weight|tonnage|axle|\bload|limit|capacity|clearance|\bmax (?!speed)"
DURATION_TITLE = (
    r"time|delay|wait|duration|duree|tiempo|\b(hours?|hrs|min|minutes|days)\b|speed factor"
)
SCHEDULE_TITLE = (
    r"arriv|depart(?!ment|amento)|deadline|expected|frequen|recurr|repeat|delay"
    r"|llegada|lead time|^at$"
    r"|\b(eta|etd|due|ready|until|every|period|when|hours|opens|closes|shift|window)\b"
    r"|\b(availab\w+|needed|required|open\w*|clos\w+|deliver\w*|start) (from|on|by|after|date|time)"
)
DATE_TITLE = r"\b(date|day|week|month|time|from|fecha)\b"
REPORT_TITLE = r"\b(real|actual|ata|reported|late)\b|arriv|delay|depart"
PERIOD = re.compile(rf"^(dai|week|month)ly$|{PER_PERIOD_OR_PERSON.pattern}$", re.IGNORECASE)
RATE_TITLE = rf"^(?=.*\b(per|day|week|month|(dai|week|month)ly)\b).*({AMOUNT_TITLE})"
IN_USE = OPEN | word_set(
    "available active ready working serviceable inservice inuse idle new instock onhand received "
    "confirmed approved functional disponible road all any"
)
OUT_OF_USE = word_set(
    "broken brokendown outofservice unavailable inactive maintenance inrepair wrecked disabled "
    "closed destroyed"
)


def _is_number(text: str) -> bool:
    return any(parse_quantity(text)[0].values())


def _is_yes(text: str) -> bool:
    return flag_word(text) in YES


def _has_digits(text: str) -> bool:
    return any(map(str.isdigit, text))


def _says_something(text: str) -> bool:
    """Whether a cell says more than no, 0 or that all is well."""
    harmless = flag_word(text) in NO | {"now", "once", "always", "247", "unlimited", "nolimit"}
    return not harmless and match_key(text) not in IN_USE and road_state(text) is not RoadState.OPEN


def _denies_use(text: str) -> bool:
    """Whether a cell says anything but yes or that all is well."""
    return flag_word(text) in NO or (flag_word(text) not in YES and _says_something(text))


def _says_out_of_use(text: str) -> bool:
    return flag_word(text) in NO or bool({match_key(text), *words_in(text)} & (OUT_OF_USE | CLOSED))


def _is_yet_to_come(text: str) -> bool:
    words = " ".join(words_in(text))
    return bool(re.search(f"{SCHEDULE_TITLE}|{DEDUCTION_TITLE}|order|pending|en route", words))


def _is_measure(text: str) -> bool:
    unit = UNITS.get(match_key(text))
    return bool(unit and unit.kind in ("time", "weight", "volume") and len(text) > 1)


class Suspicion(NamedTuple):
    """A sign that a column which is not read bears on the plan.

    Attributes:
        tables: The names of the tables in which it counts, with spaces between them.
        title: A pattern that the column's title must hold. An empty one fits any title.
        in_cell: Tells whether a filled cell bears it out.
        effect: What the column seems to do, and what to do about it.
        if_it_varies: Whether it counts only where the column's cells differ.
    """

    tables: str
    title: str
    in_cell: Callable[[str], bool]
    effect: str
    if_it_varies: bool = False


CLOSES = "closes roads: call it closed or status to have it read"
LIMITS = "limits which vehicles may pass: call it max_weight or allows to have it read"
DISABLES = "takes this row out of use: delete the row, or set its amounts to 0"
SCHEDULES = "says when or how often amounts apply: give one column at, and one every, in supplies"
GIVES_A_RATE = "gives a rate: call it stock or demand, with the span, as in demand (litres/day)"
HANDS_OVER = "says where vehicles hand goods over: call it transfer to have it read"
CHANGES_SPEED = "changes times: give a column speed_factor, in which 1 is the roads' own speed"
LIMITS_HOURS = "says when a site is open: give a column open_hours, such as 08:00-16:00"
LIMITS_NIGHTS = "says where vehicles spend the night: give overnight in sites, or home in vehicles"
LIMITS_TIME = "says when a vehicle works: call it available_from or available_until to have it read"
GIVES_UNITS = "gives units: put them into the titles or cells, or convert the numbers"
WITH_AMOUNTS = "sites vehicles goods supplies cargo settings plan"
SUSPICIONS = (
    Suspicion("roads", LIMIT_TITLE, _says_something, LIMITS),
    Suspicion("roads", OBSTACLE_TITLE, _says_something, CLOSES),
    Suspicion(
        "roads", f"^(?!.*({OBSTACLE_TITLE})).*({STATE_TITLE}|{ACCESS_TITLE})", _denies_use, CLOSES
    ),
    Suspicion("roads", "", speaks_of_access, CLOSES),
    Suspicion("roads", "bridge", lambda text: speaks_of_access(f"bridge {text}"), CLOSES),
    Suspicion("roads", DURATION_TITLE, _is_number, "changes times: put them into time or estimate"),
    Suspicion("sites vehicles", "", lambda text: match_key(text) in OUT_OF_USE, DISABLES),
    Suspicion(
        "sites",
        rf"^(site |road |truck )?({STATE_TITLE}|access|reachab|open)\w*$",
        _says_out_of_use,
        DISABLES,
    ),
    Suspicion(
        "sites vehicles",
        r"^(is )?(closed|broken|out of|unavailab|inaccessib)",
        _says_something,
        DISABLES,
    ),
    Suspicion(
        "sites", r"\b(opens|closes|opening|closing|hours|window)\b", _has_digits, LIMITS_HOURS
    ),
    Suspicion("vehicles", SCHEDULE_TITLE, _says_something, LIMITS_TIME),
    Suspicion("sites supplies cargo", SCHEDULE_TITLE, _says_something, SCHEDULES),
    Suspicion("supplies vehicles", DATE_TITLE, _has_digits, SCHEDULES, if_it_varies=True),
    Suspicion("sites supplies", "", lambda text: bool(PERIOD.search(text)), SCHEDULES),
    Suspicion("sites supplies", RATE_TITLE, _is_number, GIVES_A_RATE),
    Suspicion("sites", r"^(is )?(transfer|trans ?s?hip|hand ?over|hub$)", _is_yes, HANDS_OVER),
    Suspicion(
        WITH_AMOUNTS, AMOUNT_TITLE, _is_number, "changes amounts: call it {} to have it read"
    ),
    Suspicion(
        "sites supplies cargo", DEDUCTION_TITLE, _is_number, "changes amounts: work it into them"
    ),
    Suspicion("vehicles supplies cargo", rf"{STATE_TITLE}|\bmode\b", _denies_use, DISABLES),
    Suspicion("sites", rf"^(stock|supply|inventory) ({STATE_TITLE})", _is_yet_to_come, SCHEDULES),
    Suspicion("sites vehicles", r"night", _says_something, LIMITS_NIGHTS),
    Suspicion("vehicles", r"speed factor", lambda text: flag_word(text) != "1", CHANGES_SPEED),
    Suspicion("vehicles", r"speed", _is_number, CHANGES_SPEED, if_it_varies=True),
    Suspicion(
        "sites",
        r"(load\w*|handling|service|wait\w*) ",
        _is_number,
        "changes times: call it handling to have it read",
    ),
    Suspicion(
        "plan",
        REPORT_TITLE,
        _says_something,
        "holds reports: call it real_arrival or real_amount to have it read",
    ),
    Suspicion("settings", r"^(units?|uom)$", lambda text: match_key(text) != "kmh", GIVES_UNITS),
    Suspicion(f"roads {WITH_AMOUNTS}", "", _is_measure, GIVES_UNITS),
    Suspicion(
        WITH_AMOUNTS, r". (units?|uom)$|^measure", lambda text: not _is_number(text), GIVES_UNITS
    ),
)


def qualifies_amounts(title: str) -> bool:
    """Tell whether a whole title says when amounts apply or what is taken off, as `ETA` does.

    Args:
        title: The title of a column that might otherwise be taken for a good.

    Returns:
        True if it does.
    """
    pattern = rf"({SCHEDULE_TITLE}|{DEDUCTION_TITLE})\w*( (date|time|arrival|h|hours|days))?"
    return bool(re.fullmatch(pattern, " ".join(words_in(title))))


def refuse_if_it_matters(
    columns: ColumnReader, index: int, schema: TableSchema, in_use: Bools
) -> None:
    """Record a mistake in the first cell by which a column that is not read seems to matter.

    Args:
        columns: The table's reader.
        index: The column's position in the header.
        schema: The kind of table.
        in_use: Whether each row can bear on a plan.
    """
    title = columns.table.header[index]
    words = " ".join(words_in(title))
    if title.startswith("_") or HARMLESS_TITLE.search(words):  # forms begin their own with `_`
        return
    is_record = RECORD_TITLE.search(words)
    first_rows: dict[str, int] = {}
    for row in np.flatnonzero(in_use).tolist():
        text = cell_text(columns.table.rows[row][index])
        if not (is_record and DATE_OR_TIME.search(text)):
            first_rows.setdefault(text, row)
    ours = [name for name in schema.synonyms if re.search(f"{AMOUNT_TITLE}|count", name)]
    for tables, pattern, in_cell, effect, if_it_varies in SUSPICIONS:
        applies = schema.name in tables.split() and re.search(pattern, words)
        if not applies or (if_it_varies and len(first_rows) < 2):
            continue
        for text, row in first_rows.items():
            if not is_blank(text) and in_cell(text):
                seems = effect.format(" or ".join(ours) or "note")
                cause = f"{text!r} is not read, but looks as if it {seems}"
                columns.refuse(
                    row, title or str(index + 1), f"{cause}. {columns.how_to_ignore(title)}"
                )
                return
