# Each target sets up .venv by itself. It needs Python 3.11 or later: make PYTHON=python3.12 chooses one.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench validate

demo: .venv/core.installed
	$(BIN)/python docs/make_states.py demo/states.parquet
	$(BIN)/fasteos run demo/states.parquet -o demo/densities.parquet --fluid CO2
	@$(BIN)/python -c "import polars; print(polars.read_parquet('demo/densities.parquet'))"

test: .venv/dev.installed
	$(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench.installed
	$(BIN)/python bench/run.py $(ARGS)

validate: .venv/dev.installed
	$(BIN)/python bench/validate.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".$(if $(filter core,$*),,[$*])"
	touch $@
