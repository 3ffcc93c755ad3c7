PYTHON ?= python3
BIN := .venv/bin
C_FILES := $(shell find csrc -name '*.[ch]')

.PHONY: demo test validate lint bench install clean

demo: install
	$(BIN)/aad compare examples/jobs/us20-basket.toml

test: install
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

validate: install
	$(BIN)/python -m validation $(CASES)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: install .venv/bench-installed
	$(BIN)/python -m benchmarks $(WORKLOADS)

install: .venv/installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml setup.py csrc/build.py $(C_FILES) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

.venv/bench-installed: pyproject.toml | .venv/installed
	$(BIN)/pip install --quiet --editable '.[bench]'
	touch $@

clean:
	rm -rf .venv build dist *.egg-info aad/_binding/*.so
