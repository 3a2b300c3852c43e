PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slurm lint benchmark

demo: $(VENV)/installed
	$(BIN)/snakemake --configfile config/demo.yaml --cores 2

test: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# A throwaway cluster in namespaces of its own: it has no network but loopback, and ends with the tests. Needs root.
test-slurm: $(VENV)/installed-dev
	unshare --net --uts --pid --mount-proc --kill-child sh -c '$(BIN)/pytest tests/slurm; exit $$?'

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

benchmark: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.peers

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
