PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000

.PHONY: run test bench

run: .venv/installed  ## Start the demo
	@scripts/system-tools postgres
	@exec $(BIN)/sftr-portal serve --demo --port $(PORT)

test: .venv/installed-for-tests  ## Every check and test
	@scripts/system-tools postgres chromium sftp openssl
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses 2 --dist loadfile

bench: .venv/installed  ## Speed and memory, beside xmllint
	@scripts/system-tools postgres xmllint
	$(BIN)/python -m tests.benchmarks.run

$(BIN)/pip:
	@scripts/system-tools python=$(PYTHON)
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/installed-for-tests: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/installed
