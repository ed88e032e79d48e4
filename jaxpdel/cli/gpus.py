"""Give each of a sweep's local workers a GPU of its own."""

import fcntl
import os
import subprocess
import tempfile
from functools import cache
from itertools import count
from pathlib import Path


def _visible() -> list[str]:
    if (given := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        return [gpu for gpu in given.split(",") if gpu]
    try:
        command = ["nvidia-smi", "--query-gpu=uuid", "--format=csv,noheader"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    except (OSError, subprocess.CalledProcessError):
        return []


@cache
def claim_gpu() -> None:
    """Take the first free seat, and hold it until the process ends. Seats go round the GPUs."""
    if len(gpus := _visible()) < 2:
        return
    (folder := Path(tempfile.gettempdir(), f"jaxpdel-gpus-{os.getuid()}")).mkdir(exist_ok=True)
    for seat in count():
        lock = os.open(folder / str(seat), os.O_CREAT | os.O_RDONLY, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
        else:
            os.environ["CUDA_VISIBLE_DEVICES"] = gpus[seat % len(gpus)]
            return
