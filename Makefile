PYTHON ?= python3
BIN := .venv/bin
OLDEST := .cache/oldest
# The tests start many child processes, which are quicker with cached bytecode.
TEST_ENV := OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
PYTEST := -m pytest -q -n auto --maxprocesses 4

.PHONY: demo test test-oldest docs bench

demo: .venv/with-sklearn
	$(BIN)/python examples/tune_kernel_ridge.py

test: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(TEST_ENV) $(BIN)/python $(PYTEST)

# Old releases use what their own dependencies have since deprecated. The benchmarks need NumPy 2.
test-oldest: $(OLDEST)/installed
	$(TEST_ENV) $(OLDEST)/bin/python $(PYTEST) -W ignore::DeprecationWarning \
		--ignore tests/benchmarks

docs: .venv/with-dev
	$(BIN)/mkdocs build --strict

bench: .venv/with-bench
	$(BIN)/python -m benchmarks --help

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

# Each "name>=version" of pyproject.toml becomes name==version.
$(OLDEST)/installed: pyproject.toml
	$(PYTHON) -m venv $(OLDEST)
	tr , '\n' < $< | sed -nE 's/.*"([a-z-]+)(\[[a-z]+\])?>=([0-9.]+)".*/\1==\3/p' > $(OLDEST)/pins.txt
	PIP_CONSTRAINT=$(abspath $(OLDEST))/pins.txt $(OLDEST)/bin/python -m pip install --quiet \
		--editable ".[plot,pandas,sklearn,optuna,dask,xlsx]" dask-jobqueue moocore hypothesis mkdocs playwright pytest-xdist
	touch $@
