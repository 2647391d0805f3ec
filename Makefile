PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
REGION ?= demo
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: run test lint system-packages lock

run: $(VENV)/.installed
	$(BIN)/velorouter serve $(REGION)

test: lint system-packages
	$(BIN)/pytest -n auto --dist loadfile

lint: $(VENV)/.installed-dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/npm run --silent lint

system-packages: $(VENV)/.installed-dev
	sh .ci/install-system-packages

lock: $(VENV)/.installed-dev
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml \
		--extra dev -c requirements.txt -o requirements-dev.txt

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -r requirements.txt -e .
	touch $@

$(VENV)/.installed-dev: requirements-dev.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -r requirements-dev.txt -e .
	touch $@ $(VENV)/.installed

node_modules/.package-lock.json: package-lock.json | $(VENV)/.installed-dev
	$(BIN)/npm ci --no-audit --no-fund
