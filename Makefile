PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
DATA ?= ../shared/data
PYTEST = MOCO_DATA=$(DATA) $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

.PHONY: demo test test-slow test-oldest docs lint benchmarks notebooks install compiled

demo: $(VENV)/.installed
	@mkdir -p build
	$(BIN)/moco solve mdmtsp examples/towns.csv --time 3 --seed 1 --out build/result.json --plot build/plan.png
	@echo "The result is in build/result.json, and the picture in build/plan.png."

test: compiled
	$(PYTEST) -m 'not slow'

test-slow: compiled
	$(PYTEST) -m slow

test-oldest: $(VENV)/.installed-dev
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/oldest
	$(BIN)/uv pip install --quiet --python build/oldest --resolution lowest-direct --compile-bytecode --editable '.[dev]'
	$(subst $(VENV)/,build/oldest/,$(PYTEST))

docs: $(VENV)/.installed-docs
	$(BIN)/mkdocs build --strict

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: compiled $(VENV)/.installed-notebooks
	$(BIN)/python -m pip install --quiet --requirement benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(DATA)

notebooks: $(VENV)/.installed-notebooks
	MOCO_DATA=$(abspath $(DATA)) $(BIN)/jupyter-execute --inplace notebooks/*.ipynb

install: $(VENV)/.installed

# Bytecode and machine code, as an installed package has them. Only what an edit has outdated is made again.
compiled: $(VENV)/.installed-dev
	$(BIN)/python -m hatchling build --hooks-only --target wheel
	$(BIN)/python -m compileall -q moco algorithms problems

$(VENV)/pyvenv.cfg:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "moco needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@ $(VENV)/.installed
