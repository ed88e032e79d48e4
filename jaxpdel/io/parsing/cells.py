"""Read and write single cells: numbers, blanks and yes-or-no flags as people type them."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from functools import lru_cache

CellValue = str | int | float | date | time | timedelta
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
# The true minus sign, and the full-width forms of East Asian keyboards.
TO_ASCII = {ord("−"): "-"} | {0xFEE0 + code: chr(code) for code in b"+,-.0123456789:"}
TO_ASCII |= {0x66B: ".", 0x66C: ",", 0x200E: "", 0x200F: ""}  # Arabic marks
THOUSANDS_SPACE = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’_](?=\d{3}(?!\d))")
NUMBER_PATTERNS = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?"),
}
NEGATIVE = re.compile(r"\((.+)\)|(.+)-")  # as accountants and SAP write it
KEPT_AS_TEXT = re.compile(r"""='?"(.*)"|'(.*)""")  # as exports keep a spreadsheet off a number
REMARK = re.compile(r"(?<=[\w.?])\s*[(\[]([^()\[\]]*)[)\]]\s*$")


def word_set(text: str) -> frozenset[str]:
    """Make a set of the words in a text.

    Args:
        text: Words with white space between them.

    Returns:
        The words.
    """
    return frozenset(text.split())


BLANKS = word_set(
    r"- -- --- – — . .. ? ?? na n/a n.a. n.a #n/a #na <na> nan nat null (null) none nil \n"
)
BLANKS |= word_set("unknown tbd tbc missing (blank) (empty) nd n/d k.a. yok")
BLANKS |= {"", "no data", "not available"}
YES = word_set(
    "yes y true t 1 x on ja j oui si sim tak evet wahr vrai vero verdadero dogru да истина 是 はい "
    "✓ ✔ ☑"
)
NO = word_set(
    "no n false f 0 off nein non nao nie hayir falsch faux falso yanlis нет ложь 否 いいえ ☐"
)


def split_remark(text: str) -> tuple[str, str]:
    """Split a last remark in brackets off a title or cell.

    Args:
        text: The text as it was typed, such as `Stock (t)`.

    Returns:
        What stands before the brackets, and what stands in them or "".
    """
    remark = REMARK.search(text)
    return (text[: remark.start()], remark[1].strip()) if remark else (text, "")


@lru_cache(maxsize=4096)
def match_key(text: str) -> str:
    """Reduce a title, word or file name to the form in which it is compared.

    Args:
        text: The text as it was typed, such as `Stock (t)`.

    Returns:
        All its letters and digits in lower case, without accents.
    """
    text = unicodedata.normalize("NFKD", text)
    return "".join(filter(str.isalnum, text.casefold().replace("ı", "i")))


def words_in(text: str) -> list[str]:
    """Split a title or cell into words, also where it is written like `maxWeight` or `max_weight`.

    Args:
        text: The text as it was typed.

    Returns:
        The `match_key` of each word.
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return [match_key(word) for word in re.findall(r"[^\W_]+", spaced)]


def flag_word(text: str) -> str:
    """Reduce a cell to the word by which it is looked up as a flag.

    Args:
        text: The cell's text.

    Returns:
        Its `match_key`, except that `1.0` becomes `1`, `-1` keeps its sign, and a tick stays.
    """
    numbers = set(number_readings(text).values())
    if len(numbers) == 1:
        return f"{numbers.pop():g}"
    return text if text in YES | NO else match_key(text) or text


def is_blank(text: str) -> bool:
    """Tell whether a cell says that it has no value.

    Args:
        text: The cell's text, without surrounding spaces.

    Returns:
        True if it is empty or a placeholder such as `n/a`.
    """
    return text.casefold() in BLANKS


def escape_formula(text: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula.

    Args:
        text: The text that the cell is to show.

    Returns:
        The text, with an apostrophe in front if it begins like a formula.
    """
    return f"'{text}" if FORMULA_START.match(text) else text


def _unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA_START.match(text) else text


def clean_cell(value: object) -> CellValue:
    """Bring a value from any kind of file into the form that the readers expect.

    Args:
        value: What the CSV, workbook or JSON library gave for the cell.

    Returns:
        A number, date or time as it is. Anything else becomes trimmed text in Unicode's composed
        form (NFC), without the apostrophe that `escape_formula` adds.
    """
    if isinstance(value, CellValue) and not isinstance(value, str | bool):
        return value
    text = "" if value is None else unicodedata.normalize("NFC", str(value))
    return _unescape_formula(text.strip().strip("\ufeff\u200b").strip())


def number_readings(text: str) -> dict[str, float]:
    """Read a number both with a decimal point and with a decimal comma.

    Args:
        text: The cell's text, which may have thousands separators.

    Returns:
        The value under each decimal mark that fits. `1,234` gives 1234 for the point and 1.234 for
        the comma, and a text that is no number gives an empty dictionary.
    """
    if text.isascii() and text.isdigit() and len(text) < 300:
        return dict.fromkeys(".,", float(text))
    text = THOUSANDS_SPACE.sub("", text.translate(TO_ASCII))
    if kept := KEPT_AS_TEXT.fullmatch(text):
        text = kept[1] or kept[2] or ""
    if negative := NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    found = {}
    for mark, pattern in NUMBER_PATTERNS.items():
        if re.match(r"[+-]?[.,]?\d", text) and pattern.fullmatch(text):
            found[mark] = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    return found


def number_text(value: float) -> str:
    """Format a number for a CSV file, so that it reads back the same.

    Args:
        value: A finite number.

    Returns:
        Up to twelve significant digits, which hides rounding noise. A number such as 2.125 gets a
        trailing zero, or it could be read as 2125.
    """
    text = f"{value + 0.0:.12g}"
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def cell_text(cell: CellValue) -> str:
    """Give a cell's full text, as a spreadsheet shows it for editing.

    Args:
        cell: A value from `clean_cell`.

    Returns:
        The text. A time or duration is written as hours and minutes.
    """
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(round(cell.total_seconds(), 3)), 60)
        sign = "-" if cell < timedelta(0) else ""
        rest = f":{seconds:06.3f}".rstrip("0").rstrip(".") if seconds else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}{rest}"
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
