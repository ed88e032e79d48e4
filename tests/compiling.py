"""Let XLA compile with little effort, since most tests run a program once on small arrays."""

from contextlib import suppress
from functools import cache

import jax
from jax._src import compiler

LITTLE_EFFORT = {
    "xla_backend_optimization_level": 0,
    "xla_llvm_disable_expensive_passes": True,
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_parallel_codegen_split_count": 1,
}
usual_options = compiler.get_compile_options


@cache
def known_options():
    """Those of `LITTLE_EFFORT` that this release of XLA takes."""
    known = {}
    for name, value in LITTLE_EFFORT.items():
        with suppress(jax.errors.JaxRuntimeError):
            jax.jit(lambda: 0).lower().compile({name: value})
            known[name] = value
    return known


def compile_with_little_effort(monkeypatch):
    """Programs that have options of their own, as the driver's does, keep just those.

    `XLA_FLAGS` would hold for every test and subprocess, and aborts on a flag that XLA has dropped.
    """
    options = known_options()

    def get_compile_options(*arguments, env_options_overrides=None, **more):
        overrides = env_options_overrides or dict(options)
        return usual_options(*arguments, env_options_overrides=overrides, **more)

    monkeypatch.setattr(compiler, "get_compile_options", get_compile_options)
