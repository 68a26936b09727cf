PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
DEV_EXTRAS := clouds,dev

# pip would byte-compile on one core, and the libraries' own tests too.
define install
	$(BIN)/pip install --quiet --no-compile --editable $(1)
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib swathplan
endef

.PHONY: demo test lint lowest peers

demo: .venv/.installed
	$(BIN)/swathplan demo

test: .venv/.installed-dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The demos, and the tests of HiGHS and of GDAL's formats, on the lowest version of each dependency.
# That Numba gets a cache of its own, or the two would replace each other's.
lowest: export NUMBA_CACHE_DIR := $(abspath $(LOWEST))/numba
lowest: $(LOWEST)/.installed
	rm -rf $(LOWEST)/demos
	for name in coverage agile sar orders clouds; do \
		$(LOWEST)/bin/swathplan demo $$name -o $(LOWEST)/demos/$$name --format all || exit; \
		ls $(LOWEST)/demos/$$name/map.png $(LOWEST)/demos/$$name/report.html || exit; \
	done
	$(LOWEST)/bin/swathplan demo study -o $(LOWEST)/demos/study
	cd $(LOWEST)/demos/study && ls front.png effects.png report.html && ! grep failed: results.csv
	$(LOWEST)/bin/python -m pytest -q tests/planning/bounds/test_programs.py tests/geometry/targets/test_target_files.py

# The peers of the benchmarks get an environment of their own.
peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet 'tatc==3.6.*' ortools

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(call install,'.[clouds]')
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(call install,'.[$(DEV_EXTRAS)]')
	touch $@ .venv/.installed

$(LOWEST)/.installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --constraint $(LOWEST)/pins.txt --editable . hypothesis pytest
	touch $@
