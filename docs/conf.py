"""Sphinx's settings for the manual, which `make docs` builds."""

import inspect
import re
from pkgutil import resolve_name
from typing import Any

import jaxpdel

project = "jaxpdel"
release = jaxpdel.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
default_role = "code"  # `single backticks` in a docstring mean what they mean in Markdown
myst_heading_anchors = 3
autodoc_member_order = "bysource"
suppress_warnings = ["misc.highlighting_failure"]  # Pygments has no lexer for `csv` blocks
autodoc_typehints = "none"  # the docstrings give types with their shapes
autodoc_preserve_defaults = True
napoleon_use_ivar = True
napoleon_use_rtype = False

REFERENCE_ENTRY = re.compile(r"^- `(jaxpdel[\w.]+)`.*$", re.MULTILINE)
CONTENTS_LINK = re.compile(r"^\| \[.*?\]\((\w+)\.md\)", re.MULTILINE)


def _autodoc(entry: re.Match[str]) -> str:
    """Write the directive that puts a name's docstring in place of its line in reference.md."""
    thing = resolve_name(entry[1])
    if inspect.ismodule(thing):
        directive = f".. automodule:: {thing.__name__}\n   :members:"
    elif inspect.isclass(thing):
        # The fields are explained under the class's own "Attributes".
        fields = ", ".join(getattr(thing, "_fields", ()))
        directive = f".. autoclass:: {entry[1]}\n   :members:"
        directive += f"\n   :exclude-members: {fields}" if fields else ""
    else:
        directive = f".. autofunction:: {entry[1]}"
    return f"```{{eval-rst}}\n{directive}\n```\n"


def _add_directives(app: Any, page: str, source: list[str]) -> None:
    """Add what only Sphinx needs, so that the pages themselves stay plain Markdown."""
    if page == "reference":
        source[0] = REFERENCE_ENTRY.sub(_autodoc, source[0])
    elif page == "index":
        pages = "\n".join(CONTENTS_LINK.findall(source[0]))
        source[0] += f"\n```{{toctree}}\n:hidden:\n\n{pages}\n```\n"


def setup(app: Any) -> None:
    """Let Sphinx's application `app` call `_add_directives` for each page that it reads."""
    app.connect("source-read", _add_directives)
