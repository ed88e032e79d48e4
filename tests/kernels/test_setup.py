"""What a fresh process finds when it imports jaxpdel."""

import os
import subprocess
import sys


def test_the_switch_in_the_environment():
    check = "from jaxpdel.kernels.primitive import native_on_cpu; assert not native_on_cpu()"
    environment = os.environ | {"JAXPDEL_KERNELS": "jax"}
    subprocess.run([sys.executable, "-c", check], check=True, env=environment)


def test_import_changes_no_setting_and_loads_neither_hydra_nor_plots():
    check = (
        "import jax, os, sys; before = dict(jax.config.values), dict(os.environ); import jaxpdel;"
        "assert {k: jax.config.values[k] for k in before[0]} == before[0];"
        "assert os.environ == before[1];"
        "assert not {'hydra', 'omegaconf', 'matplotlib'} & set(sys.modules);"
        "assert len(jaxpdel.setup(cores=3)) == 3"
    )
    subprocess.run([sys.executable, "-c", check], check=True)
