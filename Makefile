PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000
# The tests start the program hundreds of times, which must not compile it each time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test bench bench-large trials

run: .venv/installed  ## Start the demo
	@scripts/system-tools postgres
	@exec $(BIN)/sftr-portal serve --demo --port $(PORT)

test: .venv/installed-for-tests  ## Every check and test
	@scripts/system-tools postgres chromium sftp openssl curl jq nginx
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder

bench: .venv/installed  ## Speed and memory, beside xmllint
	@scripts/system-tools postgres xmllint
	$(BIN)/python -m tests.benchmarks.run
	$(BIN)/python -m tests.benchmarks.proportion

bench-large: .venv/installed  ## A million SFTs and the whole market's day
	@scripts/system-tools postgres
	$(BIN)/python -m tests.benchmarks.large

trials: .venv/installed-for-tests  ## A hundred faults, and two machines on one database and S3 store
	@scripts/system-tools postgres weed
	$(BIN)/python -m tests.trials.faults --rounds 100
	PATH="$$PATH:/opt/sftr-portal-tools/bin:$$HOME/.local/share/sftr-portal-tools/bin" $(BIN)/pytest tests/trials/two_machines.py

$(BIN)/pip:
	@scripts/system-tools python=$(PYTHON)
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/installed-for-tests: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/installed
