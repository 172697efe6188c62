PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
DATA ?= ../shared/data

.PHONY: demo test lint benchmarks notebooks install

demo: $(VENV)/.installed
	@mkdir -p build
	$(BIN)/moco solve mdmtsp examples/towns.csv --time 3 --seed 1 --out build/result.json --plot build/plan.png
	@echo "The result is in build/result.json, and the picture in build/plan.png."

test: $(VENV)/.installed-dev
	MOCO_DATA=$(DATA) $(BIN)/python -m pytest

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/.installed-dev $(VENV)/.installed-notebooks
	$(BIN)/python -m pip install --quiet --requirement benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(DATA)

notebooks: $(VENV)/.installed-notebooks
	MOCO_DATA=$(abspath $(DATA)) $(BIN)/jupyter-execute --inplace notebooks/*.ipynb

install: $(VENV)/.installed

$(VENV)/pyvenv.cfg:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "moco needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-notebooks: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable '.[notebooks]'
	@touch $@ $(VENV)/.installed
