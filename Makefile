PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist worksteal
LOWEST := $(VENV)-lowest
# Between them, these use every dependency.
LOWEST_TESTS ?= tests/test_config.py tests/test_config_files.py tests/test_cli.py tests/test_api.py tests/test_network.py \
	tests/test_expression_formats.py tests/test_genotype_formats.py tests/test_yeast_conversion.py \
	tests/inputs/test_tables.py tests/inputs/test_dosages_and_batches.py tests/workflow/test_quoting.py \
	tests/workflow/test_running.py tests/test_snakemake_internals.py tests/test_download.py tests/test_job.py tests/test_simulate.py

ifneq ($(words $(VENV)),1)
$(error make cannot handle a space in VENV. Give it a relative path)
endif

.PHONY: demo hooks test test-quick test-yeast yeast-data test-slurm test-lowest lint lint-style lint-types lint-imports \
	lint-workflow benchmark

demo: $(VENV)/installed
	$(BIN)/twospls run --configfile config/demo.yaml

hooks: $(VENV)/installed-dev
	$(BIN)/pre-commit install

test: $(VENV)/installed-dev
	$(PYTEST)

test-quick: $(VENV)/installed-dev
	$(PYTEST) --ignore tests/workflow -m 'not slow'

# The tests that read the fetched data and no other.
test-yeast: $(VENV)/installed-dev yeast-data
	$(PYTEST) -m 'needs_data and not unpublished_data' --fail-on-skip

yeast-data: $(VENV)/installed
	$(BIN)/python -m tools.fetch_yeast $(MIRROR)

# A throwaway cluster in namespaces of its own: it has no network but loopback, and ends with the tests. Needs root.
test-slurm: $(VENV)/installed-dev
	unshare --net --uts --pid --mount-proc --kill-child sh -c '$(BIN)/pytest tests/slurm; exit $$?'

# Each dependency at its lower bound. As constraints, the bounds fail the install if another package rules one out.
test-lowest:
	@$(PYTHON) tools/check_wheels.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet --constraint constraints.txt uv pytest hypothesis
	sed -nE 's/^    "([a-z0-9-]+)>=([0-9.]+).*/\1==\2/p' pyproject.toml > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/bounds.txt \
		--resolution lowest-direct --editable .
	$(LOWEST)/bin/pytest $(LOWEST_TESTS)

# Each part is also a hook in .pre-commit-config.yaml.
lint: lint-style lint-types lint-imports lint-workflow

lint-style: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

lint-types: $(VENV)/installed-dev
	$(BIN)/mypy

lint-imports: $(VENV)/installed-dev
	$(BIN)/lint-imports --no-cache

lint-workflow: $(VENV)/installed-dev
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

benchmark: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.peers

$(VENV)/installed-dev: EXTRAS = [dev]
$(VENV)/installed $(VENV)/installed-dev: pyproject.toml constraints.txt
	@$(PYTHON) tools/check_wheels.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.$(EXTRAS)'
	touch $(VENV)/installed $@
