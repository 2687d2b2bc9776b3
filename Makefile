PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
PIP := "$(BIN)/python" -m pip install --quiet --constraint envs/requirements.txt
LOWEST := .venv-lowest
export PATH := $(BIN):$(PATH)

.PHONY: run install test lint lowest bench validation reference

run: .venv/runs  ## the Big Dish study, or STUDY=FILE.yaml
	"$(BIN)/sunsieve" run "$(or $(STUDY),config/config.yaml)"

install: .venv/develops  ## the environment, with the development tools

test: lint
	"$(BIN)/pytest" -n auto --maxprocesses 4 --dist worksteal -q

lint: .venv/develops
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-logo
	"$(BIN)/snakefmt" --check Snakefile workflow
	"$(BIN)/snakemake" --lint

lowest:  ## the tests, with the lowest version that pyproject.toml allows of each dependency; TESTS=PATH picks some
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -n '/^dependencies/,/^]/s/^ *"\([^][>=]*\)[^>=]*[>=]=\([^,"]*\).*/\1==\2/p' pyproject.toml >$(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/pins.txt --editable '.[dev]'
	$(LOWEST)/bin/pytest -n auto --maxprocesses 4 --dist worksteal -q $(TESTS)

bench: .venv/runs  ## SOLTRACE=PATH compares with SolTrace's strace; BENCH=all adds the long ones, or BENCH="NAME ..." picks
	"$(BIN)/python" -m benchmarks $(if $(SOLTRACE),--soltrace "$(SOLTRACE)") $(BENCH)

validation: .venv/runs  ## the table in docs/validation.md
	"$(BIN)/python" -m validation

reference: .venv/runs  ## the JSON schema and docs/study-reference.md
	"$(BIN)/python" tools/reference.py

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sunsieve needs Python 3.11 or later: make PYTHON=PATH")'
	$(PYTHON) -m venv .venv

.venv/runs: pyproject.toml envs/requirements.txt | .venv/pyvenv.cfg
	$(PIP) --editable .
	@touch $@

.venv/develops: pyproject.toml envs/requirements.txt | .venv/pyvenv.cfg
	$(PIP) --editable '.[dev]'
	@touch .venv/runs $@
