PYTHON ?= python3
BIN := .venv/bin
CPP := $(wildcard jaxpdel/native/*.cpp jaxpdel/native/*.h jaxpdel/native/*/*.cpp jaxpdel/native/*/*.h)
# An environment that forbids bytecode would make every process compile its imports again.
RUN := env -u PYTHONDONTWRITEBYTECODE
PYTEST := $(RUN) $(BIN)/pytest -n 2 --dist worksteal
# Most modules are never imported. Unlike --no-compile, this also reaches the build requirements.
INSTALL := PIP_COMPILE=0 $(BIN)/pip install --quiet

.PHONY: run test test-slow coverage lint docs checked-build sanitize counts

run: .venv/has-product
	$(RUN) $(BIN)/jaxpdel simulate experiment=showcase out=outputs/showcase
	$(RUN) $(BIN)/jaxpdel report outputs/showcase

test: .venv/has-test
	$(PYTEST) -m "not slow" $(PYTEST_FLAGS)

test-slow: .venv/has-test .venv/qdax
	$(PYTEST) -m slow

coverage: PYTEST_FLAGS := --cov --cov-report=term:skip-covered --cov-report=html
coverage: test

docs: .venv/has-docs
	$(RUN) $(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(CPP)
	$(RUN) $(BIN)/mypy
	$(BIN)/lint-imports

# Needs GCC.
checked-build: .venv/has-sanitize
	$(BIN)/cmake -S jaxpdel/native -B build/checked -G Ninja --log-level=WARNING -DJAXPDEL_CHECKED=ON \
	  -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_COMPILER=g++ \
	  -DCMAKE_MAKE_PROGRAM=$(CURDIR)/$(BIN)/ninja -DPython_EXECUTABLE=$(CURDIR)/$(BIN)/python
	$(BIN)/cmake --build build/checked

# Python itself leaks at exit, so leaks are not reported.
sanitize: .venv/has-test checked-build
	$(RUN) ASAN_OPTIONS=detect_leaks=0 \
	  LD_PRELOAD="$$(g++ -print-file-name=libasan.so) $$(g++ -print-file-name=libstdc++.so)" \
	  $(BIN)/python -m tests.sanitized build/checked/_native*.so -q --capture=sys \
	  -m "not definition" tests/native

# What the kernels ask of an A100. Needs Linux, and no GPU.
counts: .venv/cuda
	$(RUN) PYTHONPATH=.venv/cuda $(BIN)/jaxpdel bench counts=true

# Kept apart, so that other commands do not look for a GPU. The plugin must be of jaxlib's version.
.venv/cuda: | .venv/has-product
	jaxlib=$$($(BIN)/python -c "import jaxlib; print(jaxlib.__version__)") && \
	$(INSTALL) --no-deps --target $@ jax-cuda13-plugin==$$jaxlib \
	  jax-cuda13-pjrt==$$jaxlib "nvidia-cuda-nvcc>=13,<13.1" "nvidia-nvvm>=13,<13.1"

# Its MAP-Elites needs none of the physics engines that it would bring, which fill a gigabyte.
.venv/qdax: .venv/has-test-slow
	$(INSTALL) --no-deps "qdax>=0.5,<0.6"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-product: pyproject.toml $(CPP) jaxpdel/native/CMakeLists.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

# An extra's packages alone: asking pip for the extra would build the native code again.
.venv/has-%: .venv/has-product
	$(BIN)/python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
	  print(*project['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(INSTALL) --requirement $@.txt
	touch $@
