# Each target first installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: run demo test lint format wheel

run: .venv/.app
	$(BIN)/metercast serve $(ARGS)

demo: .venv/.app
	$(BIN)/metercast serve --demo $(ARGS)

test: .venv/.dev .venv-generator/.installed
	sh scripts/system-packages.sh browser
	$(BIN)/pytest --numprocesses 2 $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

wheel: .venv/.dev
	$(BIN)/python scripts/check_install.py $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Metercast needs Python 3.11 or later: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { sh scripts/system-packages.sh venv && $(PYTHON) -m venv .venv; }

.venv/.app: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	sh scripts/system-packages.sh openmp
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[dev,models,lstm]'
	sh scripts/system-packages.sh openmp
	touch $@ .venv/.app

# The OpenAPI client generator needs older httpx and typer than the app does.
.venv-generator/.installed: tests/api/generator-requirements.txt | $(BIN)/pip
	$(PYTHON) -m venv .venv-generator
	.venv-generator/bin/python -m pip install --quiet --requirement $<
	touch $@
