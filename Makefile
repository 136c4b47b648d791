PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
EMHASS := .venv/peers/emhass

.PHONY: demo test test-slow bench bench-peers emhass lint install

demo: $(READY)
	$(BIN)/heatflex demo $(ARGS)

test: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -m "not slow and not benchmark" $(ARGS)

test-slow: $(READY)
	$(BIN)/pytest -n 2 -m slow $(ARGS)

bench: $(READY)
	$(BIN)/pytest -s -m benchmark $(ARGS)

bench-peers: $(READY)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -qs -m benchmark tests/benchmarks/peers $(ARGS)

# A peer for the benchmarks, in an environment of its own. It takes 1 GiB.
emhass: $(EMHASS)/.installed

$(EMHASS)/.installed:
	$(PYTHON) -m venv $(EMHASS)
	$(EMHASS)/bin/pip install --quiet emhass==0.18.7
	touch $@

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
