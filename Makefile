PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: reproduce test setup lab check refresh bench lock

reproduce: setup
	$(BIN)/repro run $(ARGS)

# The notebooks go first: a test then holds what they wrote against figures/.
test: setup
	$(BIN)/pytest --nbval notebooks tests

setup: $(INSTALLED)

$(INSTALLED): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint requirements.lock --editable ".[dev,cluster,pymoo]"
	touch $@

lab: setup
	$(BIN)/jupyter lab notebooks

check: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest $(ARGS)

refresh: setup
	$(BIN)/python scripts/refresh.py $(ARGS)

bench: setup
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint requirements.lock --editable ".[bench]"
	$(BIN)/python -m benchmarks $(ARGS)

lock:
	$(BIN)/pip freeze --exclude-editable > requirements.lock
