"""Run pytest on another build of the native code: python -m tests.sanitized LIBRARY [ARGUMENTS]."""

import sys
from importlib.util import module_from_spec, spec_from_file_location

import pytest

if __name__ == "__main__":
    spec = spec_from_file_location("jaxpdel.native._native", sys.argv[1])
    sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])

    from jaxpdel.native import _native

    assert _native.CHECKED, "this build has no sanitizers"
    sys.exit(pytest.main(sys.argv[2:]))
