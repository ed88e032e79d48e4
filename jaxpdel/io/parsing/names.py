"""Look up names that a cell may spell in another case or with other spacing."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

UNKNOWN = -1


def _loose_form(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return re.sub(r"^(\d+)[.,]0$", r"\1", name)  # pandas makes 7.0 of 7 in a column with blanks


class NameIndex:
    """Finds names in a list. Case and spacing do not matter, as long as only one name matches.

    Args:
        names: The names of the sites, trucks or goods, in the instance's order.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.exact = {name: index for index, name in enumerate(names) if name}
        self.loose: dict[str, int] = {}
        for name, index in self.exact.items():
            self.loose[_loose_form(name)] = UNKNOWN if _loose_form(name) in self.loose else index

    def find(self, text: str) -> int:
        """Look up one name.

        Args:
            text: The name as a cell spells it.

        Returns:
            Its index, or `UNKNOWN`.
        """
        return (
            self.exact[text] if text in self.exact else self.loose.get(_loose_form(text), UNKNOWN)
        )

    def hint(self, text: str) -> str:
        """Suggest what a misspelt name may have meant.

        Args:
            text: The name that was not found.

        Returns:
            A question to add to the message, or "" if no name is similar.
        """
        near = difflib.get_close_matches(text[:200], self.names, 1, 0.4)
        return f"; did you mean {near[0]!r}?" if near else ""
