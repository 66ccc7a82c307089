PYTHON ?= python3
BIN = .venv/bin
BIOME = npx --yes @biomejs/biome@2.6.11

# Tests start many processes, which would each compile the sources again and start idle threads for linear algebra.
TEST_PYTHON = PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/python
PYTEST = $(TEST_PYTHON) -m pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test quick solver lint

demo: .venv/.product
	$(BIN)/gtfscrew plan fixtures/town --rules examples/contract.toml --time-limit 20 -o demo-plan

test: solver
	$(PYTEST)

quick: solver
	$(PYTEST) -m "not slow"

# Compiling the solver once here saves each of pytest's workers from doing it.
solver: .venv/.tools
	$(TEST_PYTHON) -c "from gtfscrew.solve.precompile import compile_kernels; compile_kernels(for_blocks=True)"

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
