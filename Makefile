PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
export PORT
export VALUATION_DATA_DIR ?= $(CURDIR)/data

.PHONY: run test test-all lint reference bench schema

run: .venv/installed
	$(BIN)/valuation-platform demo

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup -m 'not slow'

test-all: .venv/installed-dev
	EXAMPLES=$${EXAMPLES:-150} $(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: .venv/installed
	../shared/check_reference swaps overnight negative-rates fx options

bench: export OPENBLAS_NUM_THREADS = 1
bench: .venv/installed
	$(BIN)/python -m benchmarks.swaps
	$(BIN)/python -m benchmarks.options
	$(BIN)/python -m benchmarks.scenarios
	$(BIN)/python -m benchmarks.credit
	$(BIN)/python -m benchmarks.outlooks
	$(BIN)/python -m benchmarks.bermudans
	$(BIN)/python -m benchmarks.platform

schema: .venv/installed
	$(BIN)/python -m pricing_engine.formats.schema > pricing_engine/formats/pricing.xsd

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml requirements.txt requirements-dev.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ .venv/installed
