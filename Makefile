PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
TARGETS := all distance confinement decoding diagrams beyond

.PHONY: run $(TARGETS) install install-qdistrnd test test-cluster lint
.DELETE_ON_ERROR:

# Options go in ARGS, as in: make beyond ARGS="--preset laptop"
run: .venv/installed
	$(BIN)/radial run $(ARGS)

$(TARGETS): .venv/installed
	$(BIN)/radial run $@ $(ARGS)

install: .venv/installed

install-qdistrnd: .venv/installed
	$(PIP) -r envs/requirements-qdistrnd.txt

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

# Needs root, and Debian's slurmctld, slurmd, slurm-client, munge, iproute2, libopenmpi3,
# libpmix-dev and environment-modules.
test-cluster: .venv/installed-dev
	slurm/local_cluster.sh run $(BIN)/pytest -m cluster tests/test_cluster.py $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint --config out=.snakemake/lint

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "radial needs Python 3.11 or later; try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) -r envs/requirements.txt
	$(PIP) --no-deps --no-build-isolation --editable .
	touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(PIP) -r envs/requirements-dev.txt
	touch $@
