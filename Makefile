# Each target does its own set-up, in .venv. PYTHON picks the interpreter that makes it.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheel-check bench robustness

demo: .venv/.product
	$(BIN)/retrofit solve cases/village --co2-price 0.3 --out out/village

test: .venv/.dev
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel-check: .venv/.dev
	$(BIN)/python .ci/check_wheel.py

bench: .venv/.product
	$(BIN)/python benchmarks/speed.py

robustness: .venv/.product
	$(BIN)/python benchmarks/robustness.py

$(BIN)/python:
	$(PYTHON) -c "import sys; sys.exit('Python 3.11 or later is needed. Set PYTHON.' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/.product
