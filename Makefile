PYTHON ?= python3
BIN = .venv/bin
BIOME = npx --yes @biomejs/biome@2.6.11

.PHONY: demo test lint

demo: .venv/.product
	$(BIN)/gtfscrew plan fixtures/town --rules examples/contract.toml --time-limit 20 -o demo-plan

test: .venv/.tools
	$(BIN)/python -m pytest -n auto --maxprocesses 4

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) ci

.venv/.product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.tools: .venv/.product
	$(BIN)/python -m pip install --quiet -e ".[test,lint]"
	touch $@
