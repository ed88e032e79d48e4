"""Decode text files, whether they were saved in Unicode or in a legacy code page."""

import codecs
import re
import unicodedata
import warnings
from pathlib import Path

from charset_normalizer import from_bytes

from jaxpdel.model.errors import InputError, InputWarning

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# The letters that each Latin code page is in common use for; the first that has them all wins.
LATIN_PAGES = (
    ("cp1252", "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ"),
    ("cp1254", "âçğıîöşûüi̇"),
    ("cp1250", "ąćęłńóśźżáčďéěíňřšťúůýžäľĺôŕöőüűăâîşţđ"),
    ("cp1257", "āčēģīķļņšūžąęėįųõäöü"),
    ("mac_roman", "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ"),
    ("cp850", "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿß"),
)
OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "gbk", "cp950"]
WORD = re.compile(r"[^\x00-@\[-`{-\x7f]+")  # letters, and anything beyond ASCII
COMMON_SIGNS = "\xa0°–—’‘“”€´"


def _detect_unicode(data: bytes) -> str | None:
    """Tell the Unicode encoding by a byte-order mark, by zero bytes, or by being valid UTF-8."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if data[:400].count(0) > len(data[:400]) // 8:
        return "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    return "utf-8" if _try_decode(data, "utf-8") is not None else None


def _try_decode(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _non_ascii_words(text: str | None) -> set[str]:
    return {word for word in WORD.findall(text or "") if not word.isascii()}


def _reads_as_latin(words: set[str], letters: str) -> bool:
    def natural(word: str) -> bool:
        word = word.strip(COMMON_SIGNS)
        ascii_letters = sum(letter.isascii() for letter in word)
        known = all(c.isascii() or c in letters + COMMON_SIGNS for c in word.lower())
        cased = word.isupper() or not any(c.isupper() and not c.isascii() for c in word[1:])
        return known and cased and (ascii_letters > 0 or len(word) < 2)

    return bool(words) and all(map(natural, words))


def _guess_code_page(data: bytes, known_words: set[str]) -> str | None:
    """Choose the page that spells names as the Unicode files do, or else most naturally."""
    pages = [page for page, _ in LATIN_PAGES] + OTHER_PAGES
    words = {page: _non_ascii_words(_try_decode(data, page)) for page in pages}
    agreeing = max(pages, key=lambda page: len(words[page] & known_words))
    if words[agreeing] & known_words:
        return agreeing
    for page, letters in LATIN_PAGES:
        if _reads_as_latin(words[page], letters):
            return page
    cells = {cell for cell in re.split(rb"[,;\t\r\n]", data) if not cell.isascii()}
    best = from_bytes(b" ".join(sorted(cells)), cp_isolation=pages).best()
    return best.encoding if best and _try_decode(data, best.encoding) else None


def _refuse_mixed(path: Path, data: bytes) -> None:
    """A code page would garble all of a file that is UTF-8 but for a few bytes."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if sum(not letter.isascii() for letter in text) > 3 * broken:
        row = text[: text.index("\ufffd")].count("\n") + 1
        raise InputError(f"{path}, row {row}: a letter is not UTF-8 as the rest is; type it again")


def _is_utf8_by_chance(kind: str | None, data: bytes, page: str, known_words: set[str]) -> bool:
    """A few letters of a code page can happen to be valid UTF-8. The names elsewhere tell which."""
    if kind != "utf-8" or data.isascii() or (text := _try_decode(data, page)) is None:
        return False
    as_page, as_unicode = _non_ascii_words(text), _non_ascii_words(data.decode())
    if (as_page | as_unicode) & known_words:
        return len(as_page & known_words) > len(as_unicode & known_words)
    scripts = [{unicodedata.name(c, "?").split()[0] for c in word} for word in as_unicode]
    mixes_scripts = any(len(used) > 1 for used in scripts)
    return mixes_scripts and len(text) < len(data) and max(data.decode()) < "\u0800"


def _infer_code_page(legacy: dict[Path, bytes], known: str) -> str:
    """Guess the one code page of these files, and warn of the guess."""
    for path, content in legacy.items():
        _refuse_mixed(path, content)
    data, names = b"\n".join(legacy.values()), ", ".join(map(str, legacy))
    if (page := _guess_code_page(data, _non_ascii_words(known))) is None:
        raise InputError(
            f"{names}: not UTF-8, and the code page cannot be told. Save as CSV UTF-8, or name "
            "the code page, such as encoding=cp1252"
        )
    example = min(_non_ascii_words(data.decode(page)), default="")
    message = (
        f"{names}: not UTF-8; read as {page}, which gives {example!r}. If that is misspelt, name "
        "the code page with encoding="
    )
    warnings.warn(message, InputWarning, stacklevel=3)
    return page


def read_texts(paths: list[Path], encoding: str | None, known_text: str = "") -> list[str]:
    """Decode files that belong together.

    Args:
        paths: The files. Those that are not in Unicode are taken to share one code page.
        encoding: That code page. With None it is inferred, with a warning.
        known_text: Correctly spelt names from elsewhere, which help to infer it.

    Returns:
        The text of each file.

    Raises:
        InputError: If the encoding is unknown, cannot be told, or does not fit a file.
    """
    if encoding is not None:
        try:
            b"a".decode(encoding, "ignore")
        except LookupError:
            raise InputError(f"option encoding: {encoding!r} is not a known encoding") from None
    contents = [path.read_bytes() for path in paths]
    found = [_detect_unicode(data) for data in contents]
    legacy = [index for index, kind in enumerate(found) if kind is None]
    if legacy and encoding is None:
        pairs = zip(contents, found, strict=True)
        known_text += "".join(_try_decode(data, kind) or "" for data, kind in pairs if kind)
        encoding = _infer_code_page({paths[index]: contents[index] for index in legacy}, known_text)
    if encoding:
        others = [_try_decode(contents[index], encoding) for index in legacy]
        words = _non_ascii_words(" ".join([known_text, *filter(None, others)]))
        found = [
            None if _is_utf8_by_chance(kind, data, encoding, words) else kind
            for kind, data in zip(found, contents, strict=True)
        ]
    texts = []
    for path, data, kind in zip(paths, contents, found, strict=True):
        if (text := _try_decode(data, kind or encoding or "")) is None:
            raise InputError(f"{path}: is not text in {kind or encoding}")
        texts.append(unicodedata.normalize("NFC", text).lstrip("\ufeff").rstrip("\x1a\x00"))
    return texts
