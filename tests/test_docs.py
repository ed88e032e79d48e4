"""The manual's examples run as written."""

import re
import shlex
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from jaxpdel.cli.schema import Config
from jaxpdel.online.algorithms import ALGORITHMS, algorithm_class

ROOT = Path(__file__).parents[1]
# A block that follows "`name`:" is that file's content.
BLOCK = re.compile(r"(?:`([\w./]+\.\w+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("page", ["tutorial.md", "python.md", "extending.md"])
def test_examples(page, cli, monkeypatch):
    monkeypatch.setattr("sys.path", list(sys.path))
    blocks, names = BLOCK.findall((ROOT / "docs" / page).read_text()), {}
    assert len(blocks) > 2
    for file, language, text in blocks:
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for line in text.splitlines():
                program, *words = shlex.split(line, comments=True)
                code, _, error = cli(*words)
                assert (program, code) == ("jaxpdel", 0), error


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
