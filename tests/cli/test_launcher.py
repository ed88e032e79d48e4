"""The launcher of `serial` and `batched`, its check of the grid and its progress bar."""

import os
import signal
import sys
from pathlib import Path

import pytest
from hydra._internal.config_loader_impl import ConfigLoaderImpl

from jaxpdel.cli import launcher, sweep_progress
from jaxpdel.planners.evolution.search import Search
from tests.outputs import result

GREEDY = ["simulate", "-m", "algorithm.effort=0", "bound=false", "page=false"]
SWEEP = ["simulate", "-m", "algorithm.population=6", "algorithm.local_search=0", "horizon=12"]
SHORT = [*GREEDY, *SWEEP[2:], "algorithm=ma,convoy", "algorithm.generations=3"]


def saved(folder, key="loss"):
    return {p.parent.name: result(p.parent)[key] for p in Path(folder).glob("*/result.json")}


@pytest.fixture
def batched_runs(monkeypatch):
    runs, usual = [], launcher.simulate_in_lock_step
    monkeypatch.setattr(
        launcher, "simulate_in_lock_step", lambda *given: runs.append(given) or usual(*given)
    )
    return runs


def test_a_batched_sweep_saves_what_a_serial_one_does_and_resumes(cli, batched_runs):
    sweep = [*SHORT, "rtt_def=6,24", "scenario=random"]
    assert (cli(*sweep, "out=serial")[0], len(batched_runs)) == (0, 0)
    assert (cli(*sweep, "launcher=batched", "out=batched")[0], len(batched_runs)) == (0, 2)
    assert len(saved("serial")) == 4 and saved("batched") == saved("serial")
    assert saved("batched", "files") == saved("serial", "files")
    assert cli(*sweep, "launcher=batched", "out=serial")[1].count("finished before") == 4
    assert cli("report", "batched")[0] == 0


@pytest.mark.parametrize(
    ("words", "count"), [([], 1), (["launcher=serial"], 0), (["time_limit=60"], 0)]
)
def test_a_gpu_batches_what_it_can_by_default(words, count, cli, batched_runs, monkeypatch):
    monkeypatch.setattr(launcher, "_on_an_accelerator", lambda: True)
    assert (cli(*SHORT, *words, "out=o")[0], len(batched_runs), len(saved("o"))) == (0, count, 2)


def test_a_failing_job_is_named_and_stops_no_other(cli):
    sweep = [*SWEEP, "algorithm=ma", "algorithm.generations=3", "rtt_def=0.0001,6", "page=false"]
    code, _, error = cli(*sweep, "launcher=batched", "out=o")
    assert (code, len(saved("o"))) == (2, 1)
    assert "failed:" in error and "rtt_def=0.0001" in error


def test_ctrl_c_saves_the_runs_under_way_to_be_run_again(cli, monkeypatch):
    sent = []

    def interrupt(search):
        if search.generation > 0 and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    monkeypatch.setattr(Search, "report_progress", interrupt)
    endless = "algorithm=ma", "algorithm.generations=1000000000", "seed=range(6)", "page=false"
    assert cli(*SWEEP, *endless, "launcher=batched", "out=o")[0] == 130
    assert list(saved("o", "interrupted").values()) in ([True], [True, True])


@pytest.mark.parametrize(
    "wrong",
    [
        "seed=0,1,2.5",
        "rtt_def=20,soon",
        "algorithm=convoy,mx",
        "hydra.launcher.batch_size=0",
    ],
)
def test_a_mistake_anywhere_in_the_grid_is_found_before_the_first_job(wrong, cli):
    code, said, error = cli(*GREEDY, wrong, "out=o")
    assert (code, "#0" in said, error.startswith("error: option")) == (2, False, True)


def test_a_large_grid_is_checked_by_a_few_of_its_jobs(cli, monkeypatch):
    composed, compose = [], ConfigLoaderImpl.load_sweep_config
    monkeypatch.setattr(
        ConfigLoaderImpl, "load_sweep_config", lambda *given: composed.append(1) or compose(*given)
    )
    monkeypatch.setattr(launcher.LockStep, "run", lambda self, runs: self.stop.set())
    assert (cli("simulate", "experiment=paper", "out=o")[0], len(composed)) == (130, 5)


def test_a_sweep_has_one_bar_and_leaves_its_summaries_to_a_pipe(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    code, said, shown = cli(*GREEDY, "seed=0,1", "out=o")
    assert (code, said.count("wrote"), "simulating" in shown) == (0, 2, False)
    assert "0 of 2 runs" in shown and "2 of 2 runs, about 0:00:00 left" in shown


def test_the_time_left_goes_by_the_runs_that_did_work(monkeypatch):
    shown, now = {}, [0]
    monkeypatch.setattr(sweep_progress, "perf_counter", lambda: now[0])
    progress = sweep_progress.SweepProgress(4, lambda **fields: shown.update(fields))
    progress.end(0, worked=False)
    now[0] = 100
    progress.advance(1, 0.25)
    assert shown["note"] == "1 of 4 runs, estimating the time left"
    now[0] = 115
    progress.advance(1, 0.5)
    assert shown == {"completed": 0.375, "note": "1 of 4 runs, about 0:02:30 left"}
