import json
import os
import subprocess
import sys
from pathlib import Path


def test_a_wheel_built_from_the_sdist_runs_outside_the_checkout(tmp_path):
    def python(*words, **more):
        subprocess.run([sys.executable, *map(str, words)], check=True, cwd=tmp_path, **more)

    python("-m", "build", "--outdir", tmp_path, Path(__file__).parents[1])
    (wheel,) = tmp_path.glob("*.whl")
    python("-m", "pip", "install", "--quiet", "--no-deps", "--target", tmp_path / "site", wheel)
    installed = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    python(
        "-c", f"import jaxpdel; assert jaxpdel.__file__.startswith({str(tmp_path)!r})", **installed
    )
    python(
        "site/bin/jaxpdel", "simulate", "algorithm.effort=0", "bound=false", "out=o", **installed
    )
    result = json.loads((tmp_path / "o" / "result.json").read_text())
    assert result["loss"] < result["idle_loss"] / 10
    assert (tmp_path / "site/jaxpdel/py.typed").exists()
    assert (tmp_path / "site/jaxpdel/report/evaluate.cpp").exists()
