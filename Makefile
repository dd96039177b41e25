# Every target installs what it needs into its own virtual environment first.
VENV ?= .venv
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := $(VENV)/Scripts
PIP := $(BIN)/pip.exe
else
PYTHON ?= python3
BIN := $(VENV)/bin
PIP := $(BIN)/pip
endif

.PHONY: run test lint bench

run: $(VENV)/.installed
	$(BIN)/evsp app $(ARGS)

# In the order of their names, the long files of the browser and the solvers come before the short ones of the workspace.
test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses=2 --dist=loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The extra "bench" is a rival scheduler, which is only run on a reference case.
bench: $(VENV)/.installed-dev $(if $(wildcard ../shared/cases),$(VENV)/.installed-bench)
	$(BIN)/python -m benchmarks.run $(ARGS)

$(PIP):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "Python 3.11 or newer is needed, but $(PYTHON) is $$($(PYTHON) --version 2>/dev/null || echo missing)."; \
		echo "Install one and name it, for example: make run PYTHON=python3.12"; exit 1; }
	@$(PYTHON) -m venv $(VENV) || { \
		echo "Could not create $(VENV). On Debian and Ubuntu, install python3-venv."; exit 1; }

$(VENV)/.installed: pyproject.toml requirements.txt | $(PIP)
	$(BIN)/python -m pip install --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml requirements.txt | $(PIP)
	$(BIN)/python -m pip install --disable-pip-version-check --editable '.[$*]'
	@touch $@ $(VENV)/.installed
