"""Single cells: numbers as people type them, and text that no spreadsheet may run."""

import re

Cell = str | int | float
FORMULA = re.compile(r"'*[=+\-@\t\r]")
# The true minus sign, and the full-width forms of East Asian keyboards.
PLAIN_SIGNS = {ord("−"): "-"} | {0xFEE0 + code: chr(code) for code in b"+,-.0123456789"}
SPACING = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
SPELLINGS = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?"),
}


def guarded(text: str) -> str:
    """Text for a CSV cell: an apostrophe keeps a spreadsheet from taking it for a formula."""
    return f"'{text}" if FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark that can spell it."""
    text = SPACING.sub("", text.translate(PLAIN_SIGNS).removeprefix("'"))
    found = {}
    for mark, spelling in SPELLINGS.items():
        if spelling.fullmatch(text) and re.match(r"[+-]?[.,]?\d", text):
            found[mark] = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    return found


def number_text(value: float) -> str:
    """Twelve digits: enough to carry an operation from file to file, without float64's noise."""
    return f"{value + 0.0:.12g}"
