"""Find a name that a cell spells a little differently."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

UNKNOWN = -1


def _loosely(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return re.sub(r"^(\d+)[.,]0$", r"\1", name)  # pandas makes 7.0 of 7 in a column with blanks


class Names:
    """Case and spacing do not matter, as long as only one name matches."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.exact = {name: index for index, name in enumerate(names) if name}
        self.loose: dict[str, int] = {}
        for name, index in self.exact.items():
            self.loose[_loosely(name)] = UNKNOWN if _loosely(name) in self.loose else index

    def find(self, text: str) -> int:
        return self.exact[text] if text in self.exact else self.loose.get(_loosely(text), UNKNOWN)

    def hint(self, text: str) -> str:
        near = difflib.get_close_matches(text[:200], self.names, 1, 0.4)
        return f"; did you mean {near[0]!r}?" if near else ""
