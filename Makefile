PYTHON ?= python3
BIN := .venv/bin

# pip would byte-compile on one core, and the libraries' own tests too.
define install
	$(BIN)/pip install --quiet --no-compile --editable $(1)
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib swathplan
endef

.PHONY: demo test lint peers

demo: .venv/.installed
	$(BIN)/swathplan demo

test: .venv/.installed-dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers of the benchmarks get an environment of their own.
peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet 'tatc==3.6.*' ortools

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(call install,.)
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(call install,'.[dev]')
	touch $@ .venv/.installed
