PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test test-slow bench lint install

demo: $(READY)
	$(BIN)/heatflex demo $(ARGS)

test: $(READY)
	$(BIN)/pytest -n 2 -m "not slow and not benchmark" $(ARGS)

test-slow: $(READY)
	$(BIN)/pytest -n 2 -m slow $(ARGS)

bench: $(READY)
	$(BIN)/pytest -s -m benchmark $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "heatflex needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
