.DEFAULT_GOAL := reproduce
PYTHON ?= python3
VENV := .venv/.installed
INSTALL := .venv/bin/pip install --quiet --disable-pip-version-check --constraint requirements.lock

# An active conda environment is used if it holds this clone, as that of environment.yml does.
IN_CONDA := $(if $(CONDA_PREFIX),$(shell "$(CONDA_PREFIX)/bin/python" -I -c \
	'import os, repro; print(os.path.samefile(repro.__path__[0], "repro"))' 2>/dev/null))
ifeq ($(IN_CONDA),True)
BIN := "$(CONDA_PREFIX)/bin"
else
BIN := .venv/bin
setup: $(VENV)
endif

# OR-Tools has no wheel for 3.15.
SUPPORTED = $(shell $(PYTHON) -c 'import sys; print((3, 11) <= sys.version_info < (3, 15))' 2>/dev/null)
UNSUPPORTED = $(PYTHON) is not Python 3.11 to 3.14: name one that is, as in `make PYTHON=python3.12`, \
	or use conda with environment.yml

JOBS ?= 2
SIDE_BY_SIDE := --no-print-directory --keep-going --jobs=$(JOBS) \
	$(if $(filter output-sync,$(.FEATURES)),--output-sync)
TESTS := tests --ignore=tests/test_papers.py
PARTS := test-slow test-notebooks test-releases test-quick

.PHONY: reproduce test $(PARTS) setup lab lint check refresh bench lock

reproduce: setup
	$(BIN)/repro run $(ARGS)

test: setup
	@echo "Running $(PARTS); each reports when it ends."
	@$(MAKE) $(SIDE_BY_SIDE) $(PARTS)

# The notebooks go first: test_papers.py then holds what they wrote against figures/.
test-notebooks: setup
	$(BIN)/pytest --nbval notebooks tests/test_papers.py

test-slow: setup
	$(BIN)/pytest -m slow $(TESTS) --ignore=tests/test_release.py

test-releases: setup
	$(BIN)/pytest -m slow tests/test_release.py

test-quick: setup
	$(BIN)/pytest -m "not slow" $(TESTS)

$(VENV): pyproject.toml requirements.lock
	$(if $(filter True,$(SUPPORTED)),,$(error $(UNSUPPORTED)))
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable ".[dev,cluster,pymoo]"
	touch $@

lab: setup
	$(BIN)/jupyter lab notebooks

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check: lint
	$(BIN)/pytest -m "not slow" $(ARGS)

refresh: setup
	$(BIN)/python scripts/refresh.py $(ARGS)

# These two are about the locked versions, so they never use conda's.
bench: $(VENV)
	$(INSTALL) --editable ".[bench]"
	.venv/bin/python -m benchmarks $(ARGS)

lock:
	.venv/bin/pip freeze --exclude-editable > requirements.lock
