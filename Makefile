ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
else
PYTHON ?= python3
SCRIPTS := bin
endif
BIN := .venv/$(SCRIPTS)
READY := .venv/ready
TESTS ?= tests lifelib
# The notebooks that the table of contents lists; any other is not part of the book.
NOTEBOOKS := $(addsuffix .ipynb,$(filter notebooks/%,$(shell cat _toc.yml)))

# A worker takes a whole file, since the cells of a notebook share a kernel. The user's
# IPython start-up files stay out of it.
PYTEST := pytest -q -n auto --dist loadfile --no-loadscope-reorder
ALONE := OPENBLAS_NUM_THREADS=1 IPYTHONDIR="$(CURDIR)/_build/ipython" PYTHONSTARTUP=

.PHONY: book test thorough quick lowest lint refresh lab pdf benchmark audit pins

book: $(READY)  ## run the chapters that changed, and build the site; FLAGS=--force runs all
	$(BIN)/lifelib build $(FLAGS)

test: lint  ## lint, the tests, the ledger and the notebooks
	$(BIN)/lifelib check
	mkdir -p _build
	$(ALONE) $(BIN)/$(PYTEST) -m "not thorough" --nbval --nbval-current-env $(NOTEBOOKS) $(TESTS)

thorough: $(READY)  ## the tests that `make test` has no time for
	$(ALONE) $(BIN)/$(PYTEST) --dist load -m thorough $(TESTS)

quick: $(READY)  ## the tests to run before a commit: all but the slow ones
	$(ALONE) $(BIN)/$(PYTEST) -m "not slow and not thorough" $(TESTS)

# The wheel's test is left out, since it installs the newest versions.
lowest: $(READY)  ## test with the oldest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python .venv _build/lowest
	$(BIN)/uv pip install --quiet --python _build/lowest --resolution lowest-direct \
		-r pyproject.toml --extra dask -e .
	$(BIN)/uv pip install --quiet --python _build/lowest \
		hypothesis nbval playwright pytest pytest-xdist
	$(ALONE) _build/lowest/$(SCRIPTS)/$(PYTEST) --ignore tests/test_wheel.py $(TESTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

refresh: $(READY)  ## renew the stored outputs, of all notebooks or of CHAPTERS="..."
	$(BIN)/python -m lifelib.compendium.refresh $(CHAPTERS)

lab: $(READY)  ## open the notebooks in JupyterLab
	$(BIN)/jupyter lab notebooks

pdf: $(READY)  ## print the stored outputs as one PDF; needs Chromium
	$(BIN)/python -m lifelib.compendium.pdf

benchmark: $(READY)  ## measure speed and coverage beside the peers, in an environment of their own
	$(BIN)/uv venv --quiet --allow-existing --python .venv _build/peers
	$(BIN)/uv pip install --quiet --compile-bytecode --python _build/peers -e . \
		psutil lifelines reliability surpyval predictr
	MPLBACKEND=agg _build/peers/$(SCRIPTS)/python benchmarks/run.py $(TABLES)

audit: $(READY)  ## measure the error rates through the public calls; FLAGS=--resume continues
	$(ALONE) $(BIN)/python benchmarks/audit.py $(FLAGS)
	$(ALONE) $(BIN)/python benchmarks/cautions.py answers

pins: $(READY)  ## bring requirements.txt into line with pyproject.toml
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --universal --no-annotate \
		--python-version 3.11 --custom-compile-command "make pins" -o requirements.txt

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv -r requirements.txt -e .
	touch $@
