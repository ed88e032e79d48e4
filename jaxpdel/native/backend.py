"""The build backend: scikit-build-core, with ziglang's compiler on a machine that has none."""

import os
import platform
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any

ZIGLANG = "ziglang>=0.15,<0.17"
COMPILERS = ("c++", "g++", "clang++")


def has_compiler() -> bool:
    """Tell whether this machine has a C++ compiler of its own."""
    return bool(os.environ.get("CXX")) or any(map(shutil.which, COMPILERS))


@contextmanager
def zig_toolchain() -> Iterator[None]:
    """Point CMake at ziglang. It wants each tool as one program, so each gets a script."""
    with tempfile.TemporaryDirectory() as folder:

        def script(tool: str, *flags: str) -> str:
            command = shlex.join([sys.executable, "-m", "ziglang", tool, *flags])
            (path := Path(folder, f"zig-{tool}")).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            path.chmod(0o755)
            return str(path)

        # Left to itself, zig builds for the processor at hand.
        portable = ["-mcpu=baseline"] if platform.machine() == "x86_64" else []
        tools = {
            "CMAKE_CXX_COMPILER": script("c++", *portable),
            "CMAKE_AR": script("ar"),
            "CMAKE_RANLIB": script("ranlib"),
            "CMAKE_LINK_DEPENDS_USE_LINKER": "OFF",
        }
        defines = [f"-D{name}={value}" for name, value in tools.items()]
        os.environ["CMAKE_ARGS"] = f"{shlex.join(defines)} {os.environ.get('CMAKE_ARGS', '')}"
        yield


def __getattr__(name: str) -> Callable[..., Any]:
    if name.startswith("_"):
        raise AttributeError(name)
    from scikit_build_core import build

    hook = getattr(build, name)
    if has_compiler() or not name.endswith(("_wheel", "_editable")):
        return hook

    @wraps(hook)
    def with_zig(*arguments: Any, **options: Any) -> Any:
        if name.startswith("get_requires"):
            return [*hook(*arguments, **options), ZIGLANG]
        with zig_toolchain():
            return hook(*arguments, **options)

    return with_zig
