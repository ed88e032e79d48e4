"""Give each of a sweep's local workers a GPU of its own."""

import fcntl
import os
import subprocess
import tempfile
from functools import cache
from itertools import count
from pathlib import Path


def _visible_gpus() -> list[str]:
    if (given := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        return [gpu for gpu in given.split(",") if gpu]
    try:
        command = ["nvidia-smi", "--query-gpu=uuid", "--format=csv,noheader"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    except (OSError, subprocess.CalledProcessError):
        return []


@cache
def claim_gpu() -> None:
    """Make one GPU the only one that this process sees.

    The process takes the first free lock file and holds it until it ends. The locks' numbers go
    round the GPUs, so the workers are spread evenly.
    """
    gpus = _visible_gpus()
    if len(gpus) < 2:
        return
    folder = Path(tempfile.gettempdir(), f"jaxpdel-gpus-{os.getuid()}")
    folder.mkdir(exist_ok=True)
    for number in count():
        lock = os.open(folder / str(number), os.O_CREAT | os.O_RDONLY, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
        else:
            os.environ["CUDA_VISIBLE_DEVICES"] = gpus[number % len(gpus)]
            return
