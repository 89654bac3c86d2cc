# A distribution's Python, if it will do: it is built with optimisations, and pyenv's is a tenth slower.
PYTHON ?= $(shell /usr/bin/python3 -c 'import ensurepip, sys; sys.version_info >= (3, 11) and print(sys.executable)' 2>/dev/null | grep . || echo python3)
BIN := .venv/bin
PORT ?= 8000
# The tests start the program hundreds of times, which must not compile it each time.
unexport PYTHONDONTWRITEBYTECODE
# For a package index behind a firm's proxy, which has its own certificate and may be slow.
export UV_SYSTEM_CERTS ?= true
export UV_HTTP_TIMEOUT ?= 180

# One process for each core: a further one fills their waits, but costs as much again in the caches of the processor.
IN_PARALLEL := --numprocesses auto --maxprocesses 6 --dist loadgroup --no-loadscope-reorder

.PHONY: run test tools-for-tests checks style all-tests quick lowest bench bench-large bench-upgrade trials

run: .venv/installed  ## Start the demo
	@scripts/system-tools postgres
	@exec $(BIN)/sftr-portal serve --demo --port $(PORT)

test: | $(BIN)/pip  ## Every check and test
	@$(MAKE) --no-print-directory --jobs 2 checks all-tests

tools-for-tests:
	@scripts/system-tools postgres chromium sftp openssl curl jq nginx soffice

checks: style
	$(BIN)/mypy
	$(BIN)/lint-imports

style: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

all-tests: .venv/installed-for-tests tools-for-tests
	$(BIN)/pytest $(IN_PARALLEL)

quick: style  ## ruff, and the tests that are not slow
	@scripts/system-tools postgres openssl nginx
	$(BIN)/pytest --numprocesses auto --maxprocesses 6 --dist worksteal -m "not slow"

lowest: .venv/installed-for-tests tools-for-tests  ## The tests, on the oldest libraries that we allow
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip compile --quiet --no-header --resolution lowest-direct pyproject.toml --output-file .venv/lowest/oldest.txt
	$(BIN)/uv pip install --quiet --python .venv/lowest --constraint .venv/lowest/oldest.txt --editable '.[dev]' pip
	.venv/lowest/bin/pytest $(IN_PARALLEL)

bench: .venv/installed  ## Speed and memory, beside xmllint
	@scripts/system-tools postgres xmllint
	$(BIN)/python -m tests.benchmarks.run
	$(BIN)/python -m tests.benchmarks.sheets
	$(BIN)/python -m tests.benchmarks.controls
	$(BIN)/python -m tests.benchmarks.proportion
	$(BIN)/python -m tests.benchmarks.transfers
	$(BIN)/python -m tests.benchmarks.workbooks

bench-large: .venv/installed  ## A million SFTs and the whole market's day
	@scripts/system-tools postgres
	$(BIN)/python -m tests.benchmarks.large
	$(BIN)/python -m tests.benchmarks.history
	$(BIN)/python -m tests.benchmarks.register
	$(BIN)/python -m tests.benchmarks.largest

bench-upgrade: .venv/installed  ## Opening a million SFTs that the first release stored
	@scripts/system-tools postgres
	$(BIN)/python -m tests.benchmarks.upgrade

trials: .venv/installed-for-tests  ## A thousand faults, and two machines on one database and S3 store
	@scripts/system-tools postgres weed
	$(BIN)/python -m tests.trials.faults --rounds 1000
	PATH="$$PATH:/opt/sftr-portal-tools/bin:$$HOME/.local/share/sftr-portal-tools/bin" $(BIN)/pytest tests/trials/two_machines.py

$(BIN)/pip:
	@scripts/system-tools python=$(PYTHON)
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	@touch $@

# uv is several times quicker than pip. Python compiles what the tests import, which is a small part of it all.
.venv/installed-for-tests: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/installed
