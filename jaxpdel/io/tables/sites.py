"""Read the table of sites. Their stock and demand are read in `amounts`."""

import re

import numpy as np

from jaxpdel.io.parsing.cells import is_blank, match_key, split_remark, word_set
from jaxpdel.io.parsing.columns import ColumnReader
from jaxpdel.io.parsing.coordinates import read_coordinates
from jaxpdel.io.parsing.dates import parse_daily_hours
from jaxpdel.io.parsing.moments import read_moments
from jaxpdel.io.parsing.names import UNKNOWN
from jaxpdel.model.arrays import Bools, Floats, Ints
from jaxpdel.model.calendar import Calendar
from jaxpdel.model.opening_hours import first_working_hours
from jaxpdel.model.pytrees import AREA, JUNCTION, WAREHOUSE
from jaxpdel.model.sites import Sites

ALWAYS_OPEN = word_set("always alwaysopen allday anytime 247 24h 24hrs 24hours")
KINDS = {"junction": JUNCTION, "warehouse": WAREHOUSE, "area": AREA}
KIND_SYNONYMS = {
    "warehouse": (
        "depot, store, storage, hub, logistics hub, distribution centre, distribution center, "
        "DC, supply, supply point, source, supplier, wh, entrepôt, almacén, Lager, depo"
    ),
    "area": (
        "affected area, stricken area, disaster area, demand, demand point, camp, shelter, "
        "distribution point, destination, customer, beneficiary, village, community, hospital, "
        "zone"
    ),
    "junction": "intersection, crossroads, crossing, node, waypoint, transit, via",
}
KIND_BY_WORD = {
    match_key(word): KINDS[kind]
    for kind, others in KIND_SYNONYMS.items()
    for word in (kind, f"{kind}s", *others.split(","))
}


def _kind_named(text: str) -> int:
    """Look up a kind. Brackets may only say it again, as in `area (camp)`."""
    kinds = {KIND_BY_WORD.get(match_key(part), UNKNOWN) for part in split_remark(text) if part}
    return kinds.pop() if len(kinds) == 1 else UNKNOWN


def _read_kinds(columns: ColumnReader) -> Ints:
    """Read each site's kind, which is `UNKNOWN` where its amounts will have to tell."""
    texts = columns.texts("kind")
    kind = np.array([_kind_named(text) for text in texts], int)
    for row in np.flatnonzero((kind == UNKNOWN) & ~columns.blank("kind")):
        columns.refuse(row, "kind", f"{texts[row]!r} is not warehouse, area or junction")
    if "kind" in columns:
        columns.require("kind")
    return kind


def _read_overnight(columns: ColumnReader, calendar: Calendar) -> Bools:
    overnight = columns.flags("overnight", {}) > 0
    if overnight.any() and not calendar.workday:
        cause = "needs a row for workday in settings, which says when the nights are"
        columns.refuse(np.argmax(overnight), "overnight", cause)
    return overnight


def _read_open_hours(columns: ColumnReader, calendar: Calendar) -> Floats:
    open_hours = np.zeros((len(columns), 2))
    for row, text in enumerate(columns.texts("open_hours")):
        if is_blank(text) or match_key(text) in ALWAYS_OPEN:
            continue
        hours = parse_daily_hours(text)
        if hours is None:
            cause = f"{text!r} is not a span of each day, such as 08:00-16:00"
        elif re.fullmatch(r"\d\d?\D+\d\d?", text) and hours[1] < hours[0] <= 12 and "m" not in text:
            cause = f"{text!r} is ambiguous; write hours from 00:00 to 24:00, such as 08:00-16:00"
        elif not calendar.start:
            cause = "needs a row for start in settings, which says what time it is"
            columns.refuse(row, "open_hours", cause)
            break
        elif np.isnan(first_working_hours(calendar, np.array(hours))).all():
            cause = f"{text!r} lies outside the workday, so no truck could ever stop here"
        else:
            open_hours[row] = hours
            continue
        columns.refuse(row, "open_hours", cause)
    return open_hours


def read_sites(columns: ColumnReader, calendar: Calendar) -> Sites:
    """Read each site's name, kind, urgency, handling time, hours, flags and coordinates.

    Args:
        columns: The reader of the table `sites`, which records any mistakes.
        calendar: Turns a date in `urgent_from` into a time.

    Returns:
        The sites, with all amounts still 0.
    """
    columns.require("name")
    names, zeros = columns.texts("name"), np.zeros(len(columns))
    columns.refuse_repeats("name", names, range(len(names)))
    kind = _read_kinds(columns)
    lat, lon = read_coordinates(columns)
    return Sites(
        name=tuple(names),
        kind=kind,
        stock=zeros,
        demand=zeros,
        urgency=columns.numbers("urgency", 1),
        urgent_from=read_moments(columns, "urgent_from", calendar, 0),
        received=zeros,
        lat=lat,
        lon=lon,
        handling=columns.numbers("handling", 0),
        overnight=_read_overnight(columns, calendar),
        open_hours=_read_open_hours(columns, calendar),
        landing=columns.flags("landing", {}) > 0,
        transfer=columns.flags("transfer", {}) > 0,
    )
