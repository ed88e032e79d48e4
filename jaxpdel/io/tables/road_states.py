"""Tell from a few words whether a road is open or closed."""

import re
from enum import Enum, auto

from jaxpdel.io.parsing.cells import match_key, split_remark, word_set, words_in

CLOSED = word_set(
    "bridgedown bridgeout "
    "closed blocked impassable notpassable unpassable inaccessible noaccess unusable destroyed "
    "collapsed washedout washedaway cut cutoff roadclosed notaccessible notopen nogo geschlossen "
    "gesperrt ferme fermee coupe coupee impraticable cerrado cerrada bloqueado bloqueada "
    "intransitable kapali"
)
OPEN = word_set(
    "open opened reopened passable accessible usable clear cleared ok good fair normal undamaged "
    "intact repaired operational norestrictions nodamage allvehicles offen ouvert ouverte "
    "praticable abierto abierta transitable acik"
)
# These describe a road that trucks can still drive.
QUALITIES = word_set(
    "poor slow rough excellent paved unpaved asphalt tarmac concrete gravel dirt earth public"
)
FILLERS = word_set("the a is road route bridge pont puente fully completely very to for and but")
CAUSES = word_set(
    "by due of at landslide mudslide rockfall flood floods flooded flooding debris snow damage "
    "damaged down out traffic trucks"
)
# These suggest trouble, without saying that the road is closed.
TROUBLE = word_set(
    "damaged restricted restrictions flooded submerged landslide mudslide washout broken mined "
    "unsafe 4x4 4wd motorbike motorbikes footpath footway"
)
OTHER_SIGN = re.compile(r"[^\w\s/,.;:&()\[\]-]")  # such as a question mark, or a footnote's star


class RoadState(Enum):
    """What a text says of a road.

    Attributes:
        OPEN: Trucks can drive it, and the text makes no reservation.
        CLOSED: They cannot, and the text at most adds why.
        CLOSED_WITH_REMARK: They cannot, but a remark in brackets may limit that.
        UNCLEAR: The text has a word that is not understood, or contradicts itself.
    """

    OPEN = auto()
    CLOSED = auto()
    CLOSED_WITH_REMARK = auto()
    UNCLEAR = auto()


def _terms(text: str) -> set[str]:
    """Split a text into words, but keep a known pair such as `not passable` together."""
    terms: list[str] = []
    for word in words_in(text):
        if terms and any(terms[-1] + word in known for known in (CLOSED, OPEN, TROUBLE)):
            terms[-1] += word
        else:
            terms.append(word)
    return set(terms)


def road_state(text: str) -> RoadState:
    """Read a cell such as `Bridge collapsed` or `Passable/Undamaged`. Every word must be known.

    Args:
        text: The cell's text.

    Returns:
        What it says of the road.
    """
    terms = _terms(text) - FILLERS
    if terms and terms <= OPEN | QUALITIES and not OTHER_SIGN.search(text):
        return RoadState.OPEN
    if terms & CLOSED and terms <= CLOSED | CAUSES:
        return RoadState.CLOSED
    bare, remark = split_remark(text)
    if remark and match_key(bare) in CLOSED:
        return RoadState.CLOSED_WITH_REMARK
    return RoadState.UNCLEAR


def speaks_of_access(text: str) -> bool:
    """Tell whether a text has any word for a closure or for trouble on a road.

    Args:
        text: The cell's text.

    Returns:
        True if it has.
    """
    return bool(_terms(text) & (CLOSED | TROUBLE))
