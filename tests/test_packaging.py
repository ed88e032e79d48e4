"""Each way of installing gives a jaxpdel that runs outside the checkout."""

import json
import os
import re
import site
import subprocess
import sys
from pathlib import Path

import pytest

from jaxpdel.native import backend
from tests.desk.serving import served

ROOT = Path(__file__).parents[1]
# The C++ is not optimised, and pip makes no bytecode for the packages that the build requires.
QUICK_BUILD = os.environ | {"SKBUILD_CMAKE_BUILD_TYPE": "None", "PIP_COMPILE": "0"}


def python(*words, **more):
    subprocess.run([sys.executable, *map(str, words)], check=True, **more)


def git_url(sdist, folder):
    """A repository of the sources as they are, committed or not."""
    folder.mkdir()
    subprocess.run(["tar", "-xf", sdist], check=True, cwd=folder)
    (repository,) = folder.iterdir()
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in ("init -q", "add .", "commit -qm sources"):
        subprocess.run([*git, *command.split()], check=True, cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.mark.slow
def test_an_install_runs_outside_the_checkout(tmp_path):
    """The sources go through an sdist, git and a wheel in turn, so one build stands for all."""
    dist, pip = tmp_path / "dist", ("-m", "pip", "--quiet")
    python("-m", "build", "--sdist", "--no-isolation", "--skip-dependency-check", "-o", dist, ROOT)
    url = git_url(*dist.glob("*.tar.gz"), tmp_path / "git")
    python(*pip, "wheel", "--no-deps", "--wheel-dir", dist, url, env=QUICK_BUILD)
    python(*pip, "install", "--no-deps", "--target", tmp_path / "site", *dist.glob("*.whl"))
    # With -S, the checkout's editable install stays out of it.
    path = os.pathsep.join([str(tmp_path / "site"), *site.getsitepackages()])
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}}
    script = (
        f"import jaxpdel.cli.main as cli; assert cli.__file__.startswith({str(tmp_path)!r});"
        "import runpy; runpy.run_path('site/bin/jaxpdel', run_name='__main__')"
    )
    sweep = "simulate", "-m", "seed=0,1", "algorithm.effort=0", "bound=false", "out=o"
    python("-S", "-c", script, *sweep, **there)
    results = [json.loads(file.read_text()) for file in tmp_path.glob("o/*/result.json")]
    assert [result["loss"] < result["idle_loss"] / 10 for result in results] == [True, True]
    (kernel,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    python("-S", "-c", f"{kernel}assert 0 < losses.min() < 3.5e8", **there)
    python("-S", "-c", script, "init", "places.xlsx", "places=true", **there)
    with served([sys.executable, "-S", "-c", script], "example", **there) as desk:
        assert desk.get("/").status == 200
        assert desk.new_plan()["after"]["met"] > 0.9
    static = {file.name for file in (ROOT / "jaxpdel/desk/static").iterdir()}
    assert {file.name for file in (tmp_path / "site/jaxpdel/desk/static").iterdir()} == static
    assert (tmp_path / "site/jaxpdel/report/templates/scripts/follow.js").exists()
    assert (tmp_path / "site/jaxpdel/py.typed").exists()
    assert (tmp_path / "site/hydra_plugins/_jaxpdel.py").exists()
    assert (tmp_path / "site/jaxpdel/bench/evaluate.cpp").exists()


def test_a_machine_without_a_compiler_asks_for_ziglang(monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("CXX", "g++")
    assert backend.ZIGLANG not in backend.get_requires_for_build_editable()
    monkeypatch.delenv("CXX")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert backend.ZIGLANG in backend.get_requires_for_build_editable()
