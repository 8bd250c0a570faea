# Each target first makes the virtual environment, and installs what it needs there.
#
#   make run     solve a small graph on two ranks
#   make test    run the tests; set DSSSP_TEST_DATA to include those on real graphs
#   make test-cluster   run jobs under Slurm, under both MPIs and across hosts; it needs root
#   make lint    ruff, cython-lint, mypy and shellcheck
#   make bench   time dsssp beside other programs; BENCH="--help" shows its options
#   make reproduce   repeat Meyer and Sanders' experiments; it takes BENCH too
#
# MPI=wheel installs the mpich wheel even where the machine has an MPI of its own.

PYTHON ?= python3
VENV ?= .venv
MPI ?= system

export PATH := $(abspath $(VENV))/bin:$(PATH)
PY := $(VENV)/bin/python
PIP := $(PY) -m pip install --quiet --disable-pip-version-check
KERNELS := $(wildcard dsssp/kernels/*.pyx dsssp/kernels/*.pxd dsssp/kernels/*.pxi)
LOAD_MPI := $(PY) -c "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI" 2>/dev/null

# Open MPI refuses root, as in a container, and more ranks than cores, unless it is told otherwise.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe

.PHONY: run test test-mpi test-cluster lint bench reproduce clean

run: $(VENV)/.dsssp
	MPIEXEC_TIMEOUT=120 mpiexec -n 2 dsssp solve data/harbour.txt --source Station --target Lighthouse --verify

test: test-mpi
	$(PY) -m pytest -q -m "not mpi"

test-mpi: $(VENV)/.test
	MPIEXEC_TIMEOUT=1200 mpiexec -n 4 $(PY) -m pytest -q --with-mpi -m mpi

# MPICH comes from its wheel, which must not shadow the machine's MPI in the usual environment.
ifeq ($(MPI),wheel)
test-cluster: $(VENV)/.mpich test-mpi
	$(PY) -m pytest -q tests/cluster
else
test-cluster:
	$(MAKE) test-cluster MPI=wheel VENV=$(VENV)/wheel
endif

lint: $(VENV)/.lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/cython-lint $(KERNELS)
	$(VENV)/bin/mypy
	$(VENV)/bin/shellcheck launch/*.sh .ci/run

bench: $(VENV)/.bench
	$(PY) -m benchmarks $(BENCH)

reproduce: $(VENV)/.bench
	$(PY) -m benchmarks.paper $(BENCH)

clean:
	rm -rf build dist dsssp.egg-info dsssp/kernels/*.so $(VENV)/.dsssp $(VENV)/wheel/.dsssp

$(PY):
	$(PYTHON) -m venv $(VENV)

# The machine's MPI is used if it has one. If mpi4py's wheel cannot load that, mpi4py is built for it.
$(VENV)/.dsssp: setup.cfg setup.py $(KERNELS) | $(PY)
	@echo "Installing dsssp in $(VENV), and compiling its kernels. This takes a minute or two."
	@$(PIP) "setuptools>=70.1" "Cython>=3.1"
	@$(PIP) --no-build-isolation --editable .
	@if [ "$(MPI)" != wheel ] && command -v mpicc >/dev/null && ! $(LOAD_MPI); then \
		$(PIP) --force-reinstall --no-cache-dir --no-binary mpi4py mpi4py; fi
	@if [ "$(MPI)" = wheel ] || ! command -v mpiexec >/dev/null || ! $(LOAD_MPI); then \
		echo "Installing MPI from the mpich wheel."; $(call install_extra,mpich); fi
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench $(VENV)/.mpich: $(VENV)/.%: $(VENV)/.dsssp
	@$(call install_extra,$*)
	@touch $@

# What setup.cfg lists for an extra, without building dsssp again.
install_extra = $(PIP) $$($(PY) -c "import configparser as c; p = c.ConfigParser(); \
	p.read('setup.cfg'); print(p['options.extras_require']['$(1)'])")
