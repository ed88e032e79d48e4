"""Fill the pages' templates. Everything is escaped unless a template says otherwise."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from jaxpdel.dispatch.spread import chance_text
from jaxpdel.model import words


def _rounded(value: float) -> str:
    """Write a number, in whole units once it reaches 100."""
    return f"{value:,.0f}" if abs(value) >= 100 else words.quantity(value)


def render(template: str, **values: Any) -> str:
    """Fill a Jinja template.

    Args:
        template: The name of a file in `templates/`.
        **values: The variables that it uses. A missing one is an error.

    Returns:
        The finished HTML.
    """
    environment = Environment(
        loader=PackageLoader("jaxpdel.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "rounded": _rounded,
        "percent": words.percent,
        "chance": chance_text,
        "counted": words.counted,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(values)
