"""Help, mistyped options, and what a command imports."""

import subprocess
import sys

import pytest

import jaxpdel


@pytest.mark.parametrize(
    ("words", "code", "says"),
    [
        ("plan --help", 0, "time_limit  "),
        ("plan --version", 0, jaxpdel.__version__),
        ("plan horizn=48", 2, "horizon"),
        ("plan effort=0", 2, "algorithm.effort"),
        ("plan --horizon 48", 2, "horizon=48"),
    ],
)
def test_help_and_mistyped_options(words, code, says, cli):
    found, *printed = cli(*words.split())
    assert (found, says in "".join(printed)) == (code, True)


@pytest.mark.parametrize(
    ("words", "unused"),
    [
        ("--help", "hydra numpy"),
        ("plan example out=o algorithm.effort=0", "jax matplotlib openpyxl scipy"),
    ],
)
def test_commands_import_only_what_they_need(words, unused, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "jaxpdel", *words.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "jaxpdel" in imported and not imported & set(unused.split())
