"""Sweeps: launchers, resuming, and options that belong to one algorithm."""

import csv
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from tests.browser import rendered
from tests.outputs import result, rows

GRID = ["simulate", "-m", "algorithm=ma", "algorithm.population=6", "algorithm.generations=3"]


GRID += ["algorithm.local_search=0", "rtt_def=75", "seed=0,1", "page=false"]


GREEDY = ["simulate", "-m", "algorithm.effort=0", "bound=false", "page=false"]


def losses(folder):
    return {
        p.parent.name: json.loads(p.read_text())["loss"] for p in Path(folder).glob("*/result.json")
    }


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_launchers_give_the_serial_losses(launcher, cli):
    assert cli(*GRID, "out=serial")[0] == 0
    subprocess.run(
        [sys.executable, "-m", "jaxpdel", *GRID, f"launcher={launcher}", "out=spread"], check=True
    )
    assert len(set(losses("serial").values())) == 2
    assert losses("spread") == losses("serial")
    assert all(
        json.loads(p.read_text())["device"]["count"] == 1
        for p in Path("spread").glob("*/result.json")
    )


@pytest.mark.slow
def test_a_killed_sweep_resumes_and_its_report_opens(cli):
    sweep = [*GREEDY, "algorithm.correct=true,false", "rtt_def=40", "seed=range(8)", "out=a, b"]
    with subprocess.Popen([sys.executable, "-m", "jaxpdel", *sweep]) as process:
        while not losses("a, b") and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    done = {p: p.stat().st_mtime_ns for p in Path("a, b").glob("*/result.json")}
    assert 0 < len(done) < 16
    assert cli("report", "a, b")[0] == 0
    code, said, _ = cli(*sweep)
    assert (code, said.count("finished before"), len(losses("a, b"))) == (0, len(done), 16)
    assert done == {p: p.stat().st_mtime_ns for p in done}

    assert cli("report", "a, b")[0] == 0
    with Path("a, b/summary.csv").open() as file:
        summary = list(csv.DictReader(file))
    assert [(row["algorithm"], row["runs"]) for row in summary] == [
        ("convoy correct=False", "8"),
        ("convoy correct=True", "8"),
    ]
    assert np.mean([float(row["mean"]) for row in summary]) == pytest.approx(
        np.mean([*losses("a, b").values()])
    )
    page = rendered(Path("a, b/report.html"))
    assert page.count("data:image/png") == 2
    assert " of 8</td>" in page


def test_a_failed_job_loses_no_other_and_a_new_config_is_run_anew(cli):
    code, _, error = cli(*GREEDY, "scenario=file,perfect", "out=o")
    assert (code, len(losses("o"))) == (2, 1)
    assert "failed:" in error
    assert cli(*GREEDY, "scenario=perfect", "horizon=100", "out=o")[0] == 0
    assert len(losses("o")) == 2


@pytest.mark.parametrize("launcher", ["slurm", "joblib"])
@pytest.mark.parametrize("experiment", ["paper", "quick"])
def test_named_configs_compose(experiment, launcher, cli):
    code, said, _ = cli(
        "simulate", f"experiment={experiment}", f"launcher={launcher}", "--cfg", "hydra"
    )
    assert code == 0
    assert "algorithm: ma,moea_ma,ro_ma" in said
    assert f"{launcher}launcher" in said.lower()


def test_an_option_goes_to_the_swept_algorithms_that_have_it(cli):
    words = [word.replace("algorithm=ma", "algorithm=convoy,ma") for word in GRID]
    code, said, _ = cli(*words, "algorithm.effort=0", "bound=false", "out=o")
    assert (code, "Convoy has no" in said, "Memetic has no algorithm.effort" in said) == (
        0,
        True,
        True,
    )
    runs = [
        json.loads(path.read_text())["config"]["algorithm"]
        for path in Path("o").glob("*/result.json")
    ]
    assert {(run.get("effort"), run.get("generations")) for run in runs} == {(0, None), (None, 3)}


def test_runs_of_another_version_are_never_pooled(cli):
    shutil.copytree(Path(__file__).parents[1] / "released" / "0bea14f" / "sweep", "o")
    assert "4 runs of jaxpdel 0.1" in cli(*GREEDY, "seed=0,1", "out=o")[2]
    assert "listed apart" in cli("report", "o")[2]


def test_generated_instances_are_an_axis_of_a_sweep(cli):
    axes = "generate.seed=0,1", "generate.scarcity=0.5,2", "generate.areas=6", "generate.trucks=40"
    assert cli(*GREEDY, "generated", *axes, "out=o")[0] == 0
    met = sorted(json.loads(path.read_text())["met"] for path in Path("o").glob("*/result.json"))
    assert len(set(losses("o").values())) == 4 and met == pytest.approx([0.5, 0.5, 1, 1], abs=1e-3)


def test_local_workers_take_the_gpus_in_turn(tmp_path):
    script = "import os; from jaxpdel.cli.gpus import claim_gpu; claim_gpu(); "
    script += "print(os.environ['CUDA_VISIBLE_DEVICES'], flush=True); input()"
    environment = os.environ | {"CUDA_VISIBLE_DEVICES": "4,7", "TMPDIR": str(tmp_path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = [
        subprocess.Popen([sys.executable, "-c", script], env=environment, **pipes) for _ in range(4)
    ]
    taken = [worker.stdout.readline().strip() for worker in workers]
    for worker in workers:
        worker.communicate("\n")
    assert sorted(taken) == ["4", "4", "7", "7"]


ONE_ROAD = {
    "sites": "name,kind,stock,demand\nQuay,warehouse,300,\nAlder,area,,100\n",
    "roads": "from,to,time\nQuay,Alder,4\n",
    "vehicles": "site,capacity\nQuay,100\n",
}


def summary(cli, folder):
    warned = cli("report", folder)[2]
    return sorted((row["runs"], row["mean"]) for row in rows(f"{folder}/summary.csv")), warned


def test_runs_on_edited_tables_are_never_pooled(cli, folder):
    path = folder(**ONE_ROAD)
    for seeds, roads in (
        ("0,1", "Quay,Alder,4"),
        ("2", "quay, alder, 4.0"),
        ("3,4", "Quay,Alder,8"),
    ):
        (path / "roads.csv").write_text(f"from,to,time\n{roads}\n")
        assert cli(*GREEDY, path, "scenario=perfect", f"seed={seeds}", "out=o")[0] == 0
    groups, warned = summary(cli, "o")
    assert groups == [("2", "800"), ("3", "400")] and "the tables of instance differ" in warned


@pytest.fixture
def own_algorithm(cli, monkeypatch):
    """Its module gets a constant from another, and its config leaves out its option."""
    monkeypatch.setattr("sys.path", list(sys.path))
    Path("my_conf/algorithm").mkdir(parents=True)
    Path("my_conf/algorithm/mine.yaml").write_text("_target_: mine.Mine\n")
    Path("my_constants.py").write_text("EFFORT = 0\n")
    Path("mine.py").write_text(
        "import jaxpdel\nfrom jaxpdel.planners.task import Traits\n"
        "from my_constants import EFFORT\n"
        "class Mine:\n    traits = Traits(uses_jax=False)\n"
        "    def __init__(self, samples=1):\n        print('samples', samples)\n"
        "    def solve(self, task):\n        return jaxpdel.Convoy(EFFORT).solve(task)\n"
    )
    yield ["scenario=perfect", "out=o", "--config-dir", "my_conf"]
    for module in ("mine", "my_constants"):
        sys.modules.pop(module, None)


@pytest.mark.parametrize("edited", ["mine.py", "my_constants.py"])
def test_runs_of_edited_code_are_neither_resumed_nor_pooled(edited, own_algorithm, cli, folder):
    sweep = [*GREEDY, folder(**ONE_ROAD), "algorithm=mine", *own_algorithm]
    assert ["finished before" in cli(*sweep)[1] for _ in range(2)] == [False, True]
    Path(edited).write_text(Path(edited).read_text() + "CHANGED = True\n")
    assert "finished before" not in cli(*sweep)[1]
    groups, warned = summary(cli, "o")
    assert groups == [("1", "400")] * 2 and "the source code of Mine differs" in warned


def test_an_option_of_ones_own_algorithm_goes_to_it_alone(own_algorithm, cli, folder):
    sweep = [*GREEDY, folder(**ONE_ROAD), "algorithm=mine,convoy"]
    code, said, _ = cli(*sweep, "algorithm.samples=4", *own_algorithm)
    assert code == 0 and "samples 4" in said and "Convoy has no algorithm.samples" in said
    assert cli(*sweep, "algorithm.sampels=4", *own_algorithm)[0] == 2


@pytest.mark.parametrize(
    ("words", "times"),
    [
        (["horizon=24h,48h"], {(0, 24), (0, 48)}),
        (["horizon=2d,30", "now=07:30,2026-03-01 09:00"], {(1.5, 48), (1.5, 30), (3, 48), (3, 30)}),
    ],
)
def test_spelt_times_are_swept(words, times, cli):
    assert cli("plan", "valley", *GREEDY[1:], "workbook=false", *words, "out=o")[0] == 0
    records = [result(path.parent) for path in Path("o").glob("*/result.json")]
    assert {(record["now"], record["config"]["horizon"]) for record in records} == times


def test_a_sweep_says_when_its_folder_cannot_be_made(cli):
    Path("file").touch()
    code, _, error = cli(*GREEDY, "seed=0,1", "out=file/x")
    assert (code, "file/x: cannot be made a folder" in error) == (2, True)


@pytest.mark.parametrize(("launcher", "extra"), [("ray", "ray"), ("slurm", "submitit")])
def test_a_launcher_that_is_not_installed_names_its_extra(launcher, extra, cli, monkeypatch):
    monkeypatch.setattr("jaxpdel.cli.overrides._hydra_plugins", list)
    code, _, error = cli(*GREEDY, f"launcher={launcher}")
    assert (code, f"pip install '.[{extra}]'" in error) == (2, True)


def test_the_number_of_scenarios_does_not_keep_a_sweep_of_simulations_from_resuming(cli, folder):
    sweep = [*GREEDY, folder(**ONE_ROAD), "out=o"]
    assert ["finished before" in cli(*sweep, f"scenarios={n}")[1] for n in (1000, 0)] == [
        False,
        True,
    ]
