"""What is known of an operation for people alone. No plan depends on it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

OwnColumns = Mapping[str, Mapping[str, str]]
CONTACT_TITLE = re.compile(
    r"\b(drivers?|pilot|captain|skipper|chauffeur|conductor|crew|owner|transporter|contacts?"
    r"|focal (point|person)|manager|chief|(tele|cell|sat)?phones?|t[eé]l([eé](fono?|phone))?|mobile"
    r"|whats ?app|e ?mail|radio|call ?sign|plate|registration|address|directions)\b"
)


def is_contact_title(title: str) -> bool:
    """Tell whether a title plainly says whom to reach or how, which no plan could depend on.

    Args:
        title: A column's title, such as `Driver's phone`.

    Returns:
        True if it does.
    """
    spaced = re.sub(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])", " ", title)
    return bool(CONTACT_TITLE.search(spaced.lower()))


def contacts_in(cells: Mapping[str, str]) -> dict[str, str]:
    """Pick from a vehicle's or a site's own columns those that say whom to reach or how.

    Args:
        cells: Its cells by their titles.

    Returns:
        Those cells.
    """
    return {title: text for title, text in cells.items() if is_contact_title(title)}


def with_titles(cells: Mapping[str, str]) -> str:
    """Spell `cells` of the user's own columns in a line, as in "radio: 4; phone: 555-0101"."""
    return "; ".join(f"{title}: {text}" for title, text in cells.items())


class WayBack(NamedTuple):
    """A vehicle's retreat from a road that it may not finish. To a planner it is only busy.

    Attributes:
        cause: Why it turns back, such as "Quay - Alder is closed".
        until: The moment at which it is back at the site that it left.
    """

    cause: str
    until: float


@dataclass(frozen=True, eq=False)
class Labels:
    """The user's units and own columns, which orders, pages and workbooks repeat.

    Attributes:
        weight_unit: The unit of the trucks' `capacity` and the goods' `weight`, such as "kg". It
            is empty if the tables state none.
        volume_unit: Likewise the unit of their `volume`.
        vehicles: For each vehicle's name, its filled cells in the user's own columns by their
            titles, such as `{"radio": "4", "phone": "555-0101"}`.
        sites: The same for each site's name.
        ways_back: By its name, each vehicle that has been turned back from a closed road.
    """

    weight_unit: str = ""
    volume_unit: str = ""
    vehicles: OwnColumns = field(default_factory=dict)
    sites: OwnColumns = field(default_factory=dict)
    ways_back: Mapping[str, WayBack] = field(default_factory=dict)
