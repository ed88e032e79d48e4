"""Rewrite the tables of options.md from the options' meanings and defaults in the code.

Run `python docs/write_options.py` after changing an option. A test fails until you have.
"""

import re
from pathlib import Path

from jaxpdel.cli.option_help import GROUPS, default_of

PAGE = Path(__file__).with_name("options.md")
TABLE = re.compile(r"(<!-- options: (\w+) -->\n)(?:\n?\|.*\n)*")


def _table(marker: re.Match[str]) -> str:
    rows = [
        f"| `{name}` | {default_of(name)} | {meaning} |\n"
        for name, meaning in GROUPS[marker[2]].items()
    ]
    return f"{marker[1]}\n| Option | Default | Meaning |\n| --- | --- | --- |\n{''.join(rows)}"


def with_current_tables(page: str) -> str:
    """Give the text of `page` with a current table after each marker `<!-- options: GROUP -->`."""
    return TABLE.sub(_table, page)


if __name__ == "__main__":
    PAGE.write_text(with_current_tables(PAGE.read_text()))
