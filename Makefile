PYTHON ?= python3
BIN := .venv/bin
# Python compiles the few modules that it uses as it imports them, which is quicker than all now.
PIP := $(BIN)/pip install --quiet --no-compile --disable-pip-version-check
C_FILES := $(shell find csrc -name '*.[ch]')
PACKAGED := $(shell find aad aad_cli pricers calibration examples -type f ! -name '*.pyc' ! -name '*.so')

.PHONY: demo docs test validate lint bench wheel runtime install clean

demo: runtime
	@echo "Checking the Greeks of a 20-stock basket by five methods"
	$(BIN)/aad compare examples/jobs/us20-basket.toml --html build/report.html

test: install
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

docs: install .venv/docs-installed
	$(BIN)/python -m docs.builder

validate: install
	$(BIN)/python -m validation $(CASES)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: install .venv/bench-installed
	$(BIN)/python -m benchmarks $(WORKLOADS)

wheel: dist/.checked

# One wheel for every Python from 3.10. auditwheel tags it for the oldest glibc that it can run on.
dist/.checked: pyproject.toml setup.py README.md csrc/build.py $(C_FILES) $(PACKAGED) | $(BIN)/python
	@$(PIP) build auditwheel patchelf abi3audit
	rm -rf build/wheel dist
	$(BIN)/python -m build --outdir build/wheel
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl
	$(BIN)/abi3audit --strict --summary dist/*.whl
	@cp build/wheel/*.tar.gz dist
	@touch $@

# The C core compiles while the libraries download.
runtime: $(BIN)/python
	@$(MAKE) --silent --jobs 2 .venv/core-built .venv/libraries-installed

install: .venv/dev-installed

$(BIN)/python:
	@echo "Making a virtual environment in .venv"
	@$(PYTHON) -m venv .venv

.venv/core-built: pyproject.toml setup.py csrc/build.py $(C_FILES)
	@echo "Compiling the C core on every processor (about half a minute on two)"
	@$(PIP) --no-deps --editable .
	@echo "The C core is built"
	@touch $@

.venv/libraries-installed: pyproject.toml
	@echo "Installing NumPy, SciPy and the other libraries that it needs"
	@$(BIN)/python .ci/requirements.py >$@.txt
	@$(PIP) --requirement $@.txt
	@echo "The libraries are installed"
	@touch $@

.venv/dev-installed .venv/docs-installed .venv/bench-installed: .venv/%-installed: pyproject.toml | runtime
	@echo "Installing the tools of the $* extra"
	@$(BIN)/python .ci/requirements.py $* >$@.txt
	@$(PIP) --requirement $@.txt
	@touch $@

.venv/docs-installed .venv/bench-installed: | .venv/dev-installed

clean:
	rm -rf .venv build dist *.egg-info aad/_binding/*.so
