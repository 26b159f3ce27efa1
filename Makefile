PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test coverage lint grids bench soak

demo: .venv/run-ready
	$(BIN)/rtktrans demo

test: .venv/dev-ready
	$(BIN)/pytest -n 3 --dist worksteal

coverage: .venv/dev-ready
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest -n 3 --dist worksteal
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

lint: .venv/dev-ready node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	npm run --silent lint

grids: .venv/dev-ready
	$(BIN)/rtktrans fit grids/albania-2025.toml -o grids/albania-2025

bench: .venv/dev-ready
	$(BIN)/python -m benchmarks

soak: .venv/dev-ready
	$(BIN)/python -m benchmarks.soak

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --no-audit --no-fund

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev-ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/run-ready
