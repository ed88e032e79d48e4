"""The manual's examples run as written."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

from jaxpdel.cli.config import Config
from jaxpdel.io.parsing.schemas import INSTANCE_SCHEMAS, PLAN
from jaxpdel.planners.registry import ALGORITHMS, algorithm_class
from tests.manual import run_examples

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("page", ["tutorial.md", "python.md", "extending.md"])
def test_examples(page, cli, monkeypatch):
    run_examples(ROOT / "docs" / page, cli, monkeypatch)


def test_every_option_is_documented():
    page = (ROOT / "docs" / "options.md").read_text()
    options = {
        option.name
        for kind in (Config, *map(algorithm_class, ALGORITHMS))
        for option in fields(kind)
    }
    assert {name for name in options - {"command"} if f"`{name}" not in page} == set()


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_synonym_is_printed():
    page = (ROOT / "docs" / "columns.md").read_text()
    for layout in (*INSTANCE_SCHEMAS, PLAN):
        for column, others in layout.synonyms.items():
            assert not others or f"| `{column}` | {others} |" in page
