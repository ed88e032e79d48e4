"""Cells: numbers, blanks and flags as people type them, and text that no spreadsheet runs."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from functools import lru_cache

Cell = str | int | float | date | time | timedelta
FORMULA = re.compile(r"'*[=+\-@\t\r]")
# The true minus sign, and the full-width forms of East Asian keyboards.
PLAIN_SIGNS = {ord("−"): "-"} | {0xFEE0 + code: chr(code) for code in b"+,-.0123456789:"}
PLAIN_SIGNS |= {0x66B: ".", 0x66C: ",", 0x200E: "", 0x200F: ""}  # Arabic marks
SPACING = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’_](?=\d{3}(?!\d))")
SPELLINGS = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?"),
}
NEGATIVE = re.compile(r"\((.+)\)|(.+)-")  # as accountants and SAP write it
KEPT_AS_TEXT = re.compile(r"""='?"(.*)"|'(.*)""")  # as exports keep a spreadsheet off a number


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


BLANKS = words(
    r"- -- --- – — . .. ? ?? na n/a n.a. n.a #n/a #na <na> nan nat null (null) none nil \n"
)
BLANKS |= words("unknown tbd tbc missing (blank) (empty) nd n/d k.a. yok")
BLANKS |= {"", "no data", "not available"}
YES = words(
    "yes y true t 1 x on ja j oui si sim tak evet wahr vrai vero verdadero dogru да истина 是 はい "
    "✓ ✔ ☑"
)
NO = words(
    "no n false f 0 off nein non nao nie hayir falsch faux falso yanlis нет ложь 否 いいえ ☐"
)


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """A header, word or file name without its case, spacing, accents or a remark in brackets."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]\s*$", "", text))
    return "".join(filter(str.isalnum, text.casefold().replace("ı", "i")))


def word_of(text: str) -> str:
    """The key of a flag, but 1.0 is 1, -1 keeps its sign, and a tick stays."""
    if len(found := set(readings(text).values())) == 1:
        return f"{found.pop():g}"
    return text if text in YES | NO else key(text) or text


def is_blank(text: str) -> bool:
    return text.casefold() in BLANKS


def guarded(text: str) -> str:
    """Text for a CSV cell: an apostrophe keeps a spreadsheet from taking it for a formula."""
    return f"'{text}" if FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def cleaned(value: object) -> Cell:
    if isinstance(value, Cell) and not isinstance(value, str | bool):
        return value
    text = "" if value is None else unicodedata.normalize("NFC", str(value))
    return unguarded(text.strip().strip("\ufeff\u200b").strip())


def readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark that can spell it."""
    if text.isascii() and text.isdigit() and len(text) < 300:
        return dict.fromkeys(".,", float(text))
    text = SPACING.sub("", text.translate(PLAIN_SIGNS))
    if kept := KEPT_AS_TEXT.fullmatch(text):
        text = kept[1] or kept[2] or ""
    if negative := NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    found = {}
    for mark, spelling in SPELLINGS.items():
        if re.match(r"[+-]?[.,]?\d", text) and spelling.fullmatch(text):
            found[mark] = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    return found


def number_text(value: float) -> str:
    """Twelve digits, without float64's noise. 2.125 gets one more, or it could be read as 2125."""
    text = f"{value + 0.0:.12g}"
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def text_of(cell: Cell) -> str:
    """In full, as a spreadsheet would let one edit it."""
    if isinstance(cell, datetime) and cell.year <= 1900:  # how Excel holds 26:30 without [h]
        cell = cell - datetime(1899, 12, 31)
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(round(cell.total_seconds(), 3)), 60)
        sign = "-" * (cell < timedelta(0))
        rest = f":{seconds:06.3f}".rstrip("0").rstrip(".") if seconds else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}{rest}"
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
