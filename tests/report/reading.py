"""Read the text of a written page without a browser."""

import html
import re


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def section(page, name):
    """The markup of the section with this id, or None."""
    found = re.search(rf'<section id="{name}">(.*?)</section>', page, re.DOTALL)
    return found and found[1]


def table_rows(page, name):
    """The text of each cell in the body of a section's table, row by row."""
    rows = re.findall(r"<tr>(.*?)</tr>", section(page, name), re.DOTALL)[1:]
    return [list(map(text_of, re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.DOTALL))) for row in rows]


def key_figures(page):
    """The value and the detail of each figure at the top, by its title."""
    found = re.findall(r'<dt>(.*?)</dt><dd class="value">(.*?)</dd>(.*?)</div>', page)
    return {title: (text_of(value), text_of(detail)) for title, value, detail in found}
