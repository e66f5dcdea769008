# Every target sets up what it needs in .venv. Choose the interpreter with `make PYTHON=python3.12 ...`.
NEW_ENOUGH = import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for p in python3 python3.11 python; do $$p -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$p && break; done)
NEEDED_PYTHON = $(or $(PYTHON),$(error dscwatch needs Python 3.11 or later: install it, or name it with PYTHON=))
BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

.PHONY: demo test test-slow boot-test lint clean

demo: .venv/installed
	$(BIN)/dscwatch demo

test: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 --dist worksteal -m 'not slow'

test-slow: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 --dist worksteal -m slow

# It needs root, pip and qemu but no .venv, and tests the last commit.
boot-test:
	$(NEEDED_PYTHON) -B -m tools.boot_test

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache dist

.venv/created:
	$(NEEDED_PYTHON) -m venv .venv
	@touch $@

.venv/installed: pyproject.toml .venv/created
	$(INSTALL) .
	@touch $@

.venv/installed-dev: pyproject.toml .venv/created
	$(INSTALL) '.[dev]'
	@touch .venv/installed $@
