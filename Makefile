PYTHON ?= python3
PY := .venv/bin/python
INSTALL := $(PY) -m pip install --quiet --constraint constraints.txt --editable
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: run test lab export lint bench coverage pins

run: .venv/.run  ## Combine a day of GNSS fixes by every method, and plot it
	mkdir -p out
	$(PY) -m ellcomb compare --example --plot out/example.png

# One thread each: the tests already run on every core.
test: .venv/.test  ## Run the tests, and every notebook from top to bottom; TESTS=tests picks some
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(PY) -m pytest --numprocesses auto --dist worksteal $(TESTS)

lab: .venv/.dev  ## Open the chapters in JupyterLab
	$(PY) -m jupyterlab nbs

export: .venv/.dev  ## Write ellcomb/paper and ellcomb/beyond from the notebooks
	$(PY) tools/export.py

lint: .venv/.dev  ## Check style, types, complexity, import order and that exports are current
	$(PY) -m ruff check
	$(PY) -m ruff format --check
	$(PY) -m mypy
	$(PY) -m radon cc --min D --show-complexity ellcomb | (! grep .)
	lint-imports
	$(PY) tools/export.py --check

bench: .venv/.test  ## Time each task beside its peer, for the performance page
	$(PY) benchmarks/speed.py
	$(PY) benchmarks/max_entropy.py
	$(PY) benchmarks/corners.py
	$(PY) benchmarks/reading.py
	$(PY) benchmarks/dask_groups.py
	$(PY) benchmarks/association.py

coverage: .venv/.run  ## Measure how often each method's ellipse holds the truth
	$(PY) benchmarks/coverage_study.py

pins: .venv/.dev  ## Record the installed versions as the tested ones
	$(PY) -m pip list --format freeze --exclude ellcomb --exclude pip > constraints.txt

$(PY):
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(PY)
	$(INSTALL) .
	touch $@

.venv/.test: pyproject.toml constraints.txt | $(PY)
	$(INSTALL) ".[test]"
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(PY)
	$(INSTALL) ".[dev]"
	for name in docs preview; do install tools/nbdev_site.sh .venv/bin/nbdev-$$name; done
	touch $@

.PHONY: site preview browser outputs tidy

site: .venv/.dev  ## Build the site into _site; PAGES=nbs/paper/04_pair.ipynb builds one page
	$(PY) tools/build_site.py $(PAGES)

preview: .venv/.dev  ## Serve the site on this machine, building it first if there is none
	test -d _site || $(MAKE) site
	$(PY) -m http.server --bind 127.0.0.1 --directory _site

browser: .venv/.dev  ## Test the built site, and the widgets in JupyterLab, in chromium
	$(PY) -m pytest tests/browser

outputs: .venv/.dev  ## Run the notebooks and store their outputs, for GitHub's viewer
	$(PY) tools/store_outputs.py $(PAGES)

tidy: export  ## After editing notebooks: export, and store their outputs with no noise in the diff
	$(PY) tools/store_outputs.py --changed
