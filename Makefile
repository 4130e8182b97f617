# Each target first sets up .venv, with the versions in constraints.txt.
PYTHON ?= python3
BIN := .venv/bin
PINNED := install --quiet --constraint constraints.txt
PIP := $(BIN)/python -m pip $(PINNED)
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

# Tests start Python often. Without bytecode, each start would compile every library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: site serve dev test quick lint constraints

site: results/validation.json
	$(BIN)/vmmc-atlas build

# The scores on the last survey, held out, which the page on the fit shows.
results/validation.json: .venv/installed $(wildcard data/*.*)
	$(BIN)/vmmc-atlas validate

serve: site
	$(BIN)/vmmc-atlas serve

dev: .venv/installed-dev

test: .venv/installed-dev
	$(PYTEST) $(PYTEST_ARGS)

quick: .venv/installed-dev
	$(PYTEST) -m "not slow" $(PYTEST_ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy src

# Pins for every system and Python version that the package supports.
constraints: .venv/installed-dev
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

# uv is quicker, but it does not read pip's settings, which may name a mirror.
.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) uv
	$(BIN)/uv pip $(PINNED) --python $(BIN)/python --editable ".[dev]" || $(PIP) --editable ".[dev]"
	touch $@ .venv/installed
