"""The manual's examples run as written, and it leaves out no option, name or parameter."""

import inspect
import re
import runpy
from pathlib import Path
from pkgutil import resolve_name

import pytest

import jaxpdel
from jaxpdel.cli.config import config_defaults
from jaxpdel.cli.option_help import MEANINGS
from jaxpdel.io.parsing.schemas import INSTANCE_SCHEMAS, PLAN
from jaxpdel.planners.registry import algorithm_defaults
from tests.manual import run_examples

ROOT = Path(__file__).parents[1]
SLOW_PAGES = ("python.md", "extending.md", "optimisers.md", "environment.md", "supplies.md")


@pytest.mark.optimised
@pytest.mark.parametrize(
    "page",
    [
        "tutorial.md",
        "command_line.md",
        *(pytest.param(page, marks=pytest.mark.slow) for page in SLOW_PAGES),
    ],
)
def test_examples(page, cli, monkeypatch):
    run_examples(ROOT / "docs" / page, cli, monkeypatch)


@pytest.mark.optimised
def test_the_readmes_snippet_runs_as_pasted(capsys):
    (snippet,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    names = {}
    exec(snippet, names)
    assert 0 < float(capsys.readouterr().out) == float(names["losses"].min()) < 3.5e8


def test_every_option_has_a_meaning():
    defaults = config_defaults()
    options = {name for name in defaults if not isinstance(defaults[name], dict)} - {"command"}
    options |= {f"algorithm.{name}" for own in algorithm_defaults().values() for name in own}
    assert options - set(MEANINGS) == set()


def test_the_page_of_options_is_current():
    page = (ROOT / "docs" / "options.md").read_text()
    assert runpy.run_path(ROOT / "docs" / "write_options.py")["with_current_tables"](page) == page
    assert [name for name in MEANINGS if f"| `{name}` |" not in page] == []
    assert "| `algorithm.generations` | 1000; ro_ma 20 |" in page


def reference_entries():
    page = (ROOT / "docs" / "reference.md").read_text()
    return re.findall(r"(?m)^- `(jaxpdel[\w.]+)`", page)


def test_the_reference_lists_every_public_name():
    names = {*jaxpdel.__all__, *(f"env.{name}" for name in jaxpdel.env.__all__)} - {"env"}
    assert {f"jaxpdel.{name}" for name in names} - set(reference_entries()) == set()


def unexplained(thing):
    """The parameters or fields that have no entry of their own in a docstring."""
    is_dictionary = inspect.isclass(thing) and issubclass(thing, dict)
    if inspect.isclass(thing) and issubclass(thing, Warning):
        return []
    names = thing.__annotations__ if is_dictionary else inspect.signature(thing).parameters
    with_bases = " ".join(inspect.getdoc(each) or "" for each in getattr(thing, "__mro__", [thing]))
    explained = re.findall(r"(?m)^ +\**(\w+)(?: \(.*\))?: ", with_bases)
    return [name for name in names if name not in (*explained, "self")]


@pytest.mark.parametrize("name", reference_entries())
def test_a_docstring_explains_each_parameter_and_field(name):
    thing = resolve_name(name)
    parts = {} if inspect.ismodule(thing) else {name: thing}
    home = thing.__name__ if inspect.ismodule(thing) else "jaxpdel"
    for member, value in inspect.getmembers(thing, inspect.isroutine):
        is_public = member[0] != "_" and callable(value)  # a cached property is not
        if is_public and str(getattr(value, "__module__", "")).startswith(home):
            parts[member] = value
    assert {part: unexplained(value) for part, value in parts.items() if unexplained(value)} == {}


def test_links_lead_somewhere():
    for page in [
        *ROOT.glob("*.md"),
        ROOT / "examples" / "README.md",
        *(ROOT / "docs").glob("*.md"),
    ]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_synonym_is_printed():
    page = (ROOT / "docs" / "columns.md").read_text()
    for layout in (*INSTANCE_SCHEMAS, PLAN):
        for column, others in layout.synonyms.items():
            assert not others or f"| `{column}` | {others} |" in page
