import os
import sys
import tempfile
from pathlib import Path

import jax
import pytest
from absl import logging

import jaxpdel
from jaxpdel.cli.main import main
from jaxpdel.io.tables.finding import BUNDLED
from tests.compiling import compile_with_little_effort

# Compiling is most of the suite's time, so workers and subprocesses share one cache.
if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
    _cache = tempfile.TemporaryDirectory(prefix="jaxpdel-tests-")
    os.environ["JAX_COMPILATION_CACHE_DIR"] = _cache.name
jax.config.update("jax_compilation_cache_dir", os.environ["JAX_COMPILATION_CACHE_DIR"])
jaxpdel.setup("cpu", cores=2)
# When Hydra resets logging, the handler that chex brings would close pytest's own stream.
logging.get_absl_handler().python_handler.stream = sys.__stderr__


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    with pytest.MonkeyPatch.context() as patch:
        if not item.get_closest_marker("optimised"):
            compile_with_little_effort(patch)
        return (yield)


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs the command line in `tmp_path`, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr("sys.argv", ["jaxpdel", *map(str, words)])
        code = 0
        try:
            main()
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def example():
    return jaxpdel.read("example")


@pytest.fixture
def folder(tmp_path):
    """Makes an instance folder: the example, with any of its tables replaced."""

    def make(name="instance", **tables):
        (path := tmp_path / name).mkdir()
        for table in ("sites", "roads", "vehicles"):
            usual = (BUNDLED / "example" / f"{table}.csv").read_bytes()
            content = tables.get(table, usual)
            if content is not None:
                data = content.encode() if isinstance(content, str) else content
                (path / f"{table}.csv").write_bytes(data)
        return path

    return make


@pytest.fixture(scope="session")
def data():
    """The folder of small instances, plans and logs that tests read."""
    return Path(__file__).parent / "data"
