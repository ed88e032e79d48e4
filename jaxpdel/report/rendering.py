"""Fill the pages' templates. Everything is escaped unless a template says otherwise."""

from functools import cache
from importlib import resources
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from jaxpdel.dispatch.spread import chance_text
from jaxpdel.model import words
from jaxpdel.report.wording import rounded

TemplateData = dict[str, Any]


def _verbatim(*files: str) -> Markup:
    """Read styles or scripts from `templates/`, which is quicker than to compile them."""
    folder = resources.files("jaxpdel.report") / "templates"
    return Markup("\n".join(folder.joinpath(file).read_text("utf-8") for file in files))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("jaxpdel.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # folding constants costs more than one page gains by it
    )
    environment.filters |= {
        "rounded": rounded,
        "percent": words.percent,
        "chance": chance_text,
        "counted": words.counted,
    }
    environment.globals["verbatim"] = _verbatim
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def render(template: str, **values: Any) -> str:
    """Fill a Jinja template.

    Args:
        template: The name of a file in `templates/`.
        **values: The variables that it uses. A missing one is an error.

    Returns:
        The finished HTML.
    """
    return _environment().get_template(template).render(values)
