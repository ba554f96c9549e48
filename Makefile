PYTHON ?= python3
BIN := .venv/bin
PACKAGES := app fitting hydraulics ingest pipeline prediction reports schema
# A strict editable install links each file, which is how mypy finds them. So it is redone when the
# list of files changes.
FILES := $(shell find $(PACKAGES) -type f -not -path '*/__pycache__/*' | LC_ALL=C sort | cksum | cut -d' ' -f1)
LINKED := .venv/linked-$(FILES)
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
EDITABLE := --config-settings editable_mode=strict --editable

# Threads of the linear algebra only get in the way of two test processes.
test test-slow test-system: export OPENBLAS_NUM_THREADS = 1

.PHONY: install demo test test-slow test-system test-browser test-versions lint format docs bench prior

install: $(LINKED)

demo: $(LINKED)
	$(BIN)/matric demo

test: .venv/extra-dev $(LINKED)
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

test-slow: .venv/extra-dev $(LINKED)
	$(BIN)/pytest -m 'slow and not system' --numprocesses 2 --dist loadgroup

test-system: .venv/extra-dev $(LINKED)
	$(BIN)/pytest -m system --numprocesses 2 --dist loadgroup

test-browser: .venv/extra-dev $(LINKED)
	$(BIN)/pytest -m browser

test-versions:
	PYTHON=$(PYTHON) bash .ci/versions

lint: .venv/extra-dev $(LINKED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/extra-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

docs: $(LINKED)
	$(BIN)/python docs/generate.py

bench: .venv/extra-bench $(LINKED)
	PYTHONPATH=tests $(BIN)/python benchmarks/run.py $(ONLY)

prior: $(LINKED)
	$(BIN)/python benchmarks/built_in_prior.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(LINKED): pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) $(EDITABLE) .
	@rm -f .venv/linked-* && touch $@

.venv/extra-%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) $(EDITABLE) '.[$*]'
	@rm -f .venv/linked-* && touch $@ $(LINKED)
