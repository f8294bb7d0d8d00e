PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
LOWEST ?= build/lowest
# Modules are compiled when first imported, and then kept: most are never used, and the tests start many processes.
INSTALL = -m pip install --quiet --disable-pip-version-check --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test pytest test-lowest lint bench docs

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: pyproject.toml | $(BIN)/pip
	$(BIN)/python $(INSTALL) -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python $(INSTALL) -e ".[dev]"
	touch $@ $(VENV)/.demo

$(VENV)/.bench: $(VENV)/.dev
	$(BIN)/python $(INSTALL) -e ".[bench]"
	touch $@

$(VENV)/.docs: $(VENV)/.demo
	$(BIN)/python $(INSTALL) -e ".[docs]"
	touch $@

# Every NAME>=VERSION in pyproject.toml is held at that version. What those packages need in turn is the newest.
$(LOWEST)/.ready: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	sed -E 's/\[[a-z]+\]>=/>=/' $< | grep -oE '[a-z.-]+>=[0-9.]+' | sed 's/>=/==/' > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python $(INSTALL) --constraint $(LOWEST)/floors.txt \
		-e ".[cluster,frames,gym,parquet,testing]" build ipykernel nbclient openpyxl polars pytest pytest-xdist
	touch $@

demo: $(VENV)/.demo
	$(BIN)/stagewise run data-centre --out out/data-centre

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: $(VENV)/.dev
	$(MAKE) --no-print-directory -j 2 lint pytest

pytest: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 --dist worksteal --quiet

test-lowest: $(LOWEST)/.ready
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/python -m pytest -n 2 --quiet

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks

docs: $(VENV)/.docs
	$(BIN)/python -m docs.site
	$(BIN)/python -m pytest --quiet -m docs tests/docs
