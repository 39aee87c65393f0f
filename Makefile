# Each target does its own set-up, in .venv. PYTHON picks the interpreter that makes it.
PYTHON ?= python3
BIN := .venv/bin
FLOORS := .venv-floors
PYPSA := .venv-pypsa

# Their workers fill every core already.
test test-floors robustness pairs: export OPENBLAS_NUM_THREADS = 1

.PHONY: bytecode demo docs test test-floors lint wheel-check bench references robustness pairs

demo: .venv/.product
	$(BIN)/retrofit solve cases/market-town --out out/market-town

# Any warning fails it, such as a broken link.
docs: .venv/.docs
	rm -rf out/manual
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . out/manual

test: .venv/.dev bytecode
	$(BIN)/pytest -q -n auto --dist worksteal

test-floors: $(FLOORS)/.ready
	$(FLOORS)/bin/pytest -q -n auto --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel-check: .venv/.dev
	$(BIN)/python .ci/check_wheel.py

bench: .venv/.dev bytecode $(PYPSA)/.ready
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/storage.py $(PYPSA)/bin/python

references: .venv/.product
	$(BIN)/python benchmarks/references.py

robustness: .venv/.product
	$(BIN)/python benchmarks/robustness.py

pairs: .venv/.dev
	$(BIN)/python benchmarks/pairs.py

# As an install does. Where Python may not cache it, each of many processes would compile the package anew.
bytecode: | $(BIN)/python
	$(BIN)/python -m compileall -q retrofit_pyomo

$(BIN)/python:
	$(PYTHON) -c "import sys; sys.exit('Python 3.11 or later is needed. Set PYTHON.' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@ .venv/.product

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/.product

# Made anew each time, since a version that is installed already would be kept. pip cannot choose the lowest.
# pandapipes serves only the tests, and comes last so that it does not lift NumPy, pandas and networkx.
$(FLOORS)/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(FLOORS)
	$(FLOORS)/bin/pip install --quiet uv
	$(FLOORS)/bin/uv pip install --quiet --compile-bytecode --python $(FLOORS) --resolution lowest-direct --editable ".[test]"
	$(FLOORS)/bin/uv pip freeze --quiet --python $(FLOORS) --exclude-editable > $(FLOORS)/lowest.txt
	$(FLOORS)/bin/uv pip install --quiet --compile-bytecode --python $(FLOORS) --override $(FLOORS)/lowest.txt "pandapipes==0.16.*"
	touch $@

# The yardstick for storage, apart from our own dependencies.
$(PYPSA)/.ready:
	$(PYTHON) -m venv $(PYPSA)
	$(PYPSA)/bin/pip install --quiet pypsa highspy
	touch $@
