PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: book test lint refresh lab pdf benchmark pins

book: $(READY)  ## run every notebook and build the site
	$(BIN)/lifelib build

# A worker takes a whole file, since the cells of a notebook share a kernel.
test: lint  ## everything that CI checks
	$(BIN)/lifelib check
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist loadfile --no-loadscope-reorder \
		--nbval notebooks tests lifelib

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(READY)  ## renew the stored outputs, of all notebooks or of CHAPTERS="..."
	$(BIN)/python -m lifelib.compendium.refresh $(CHAPTERS)

lab: $(READY)  ## open the notebooks in JupyterLab
	$(BIN)/jupyter lab notebooks

pdf: $(READY)  ## print the stored outputs as one PDF; needs Chromium
	$(BIN)/python -m lifelib.compendium.pdf

benchmark: $(READY)  ## measure speed and coverage beside the peers, in an environment of their own
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python _build/peers
	$(BIN)/uv pip install --quiet --compile-bytecode --python _build/peers -e . \
		psutil lifelines reliability surpyval predictr
	MPLBACKEND=agg _build/peers/bin/python benchmarks/run.py

pins: $(READY)  ## bring requirements.txt into line with pyproject.toml
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --universal --no-annotate \
		--python-version 3.11 --custom-compile-command "make pins" -o requirements.txt

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r requirements.txt -e .
	touch $@
