PYTHON ?= python3
BIN := .venv/bin
# The tools are installed uncompiled, which is quicker only if Python may keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint fuzz lowest bench reports docs

demo: .venv/product
	$(BIN)/causal-verify audit examples/sachs.txt --max-size 2
	$(BIN)/causal-verify sweep --nodes 10

test: .venv/tools
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

fuzz: .venv/tools
	CAUSAL_VERIFY_EFFORT=$(or $(EFFORT),20) $(BIN)/pytest -q -n auto --dist worksteal

lowest:
	$(PYTHON) -m venv --clear .venv/lowest
	grep -oE '[a-z0-9-]+>=[0-9][0-9a-z.]*' pyproject.toml | sed 's/>=/==/' > .venv/lowest/pins.txt
	.venv/lowest/bin/python -m pip install --quiet --constraint .venv/lowest/pins.txt --editable ".[dev]"
	.venv/lowest/bin/pytest -q -n auto --dist worksteal

# The scripts share the tests' networks and plain searches, and the reports' tables.
bench reports: export PYTHONPATH := tests:reports

bench: .venv/tools
	$(BIN)/python benchmarks/run.py --out reports/benchmarks.md
	$(BIN)/python benchmarks/laboratory.py --out reports/laboratory.md $(if $(SACHS),--sachs "$(SACHS)") $(if $(TUNNEL),--tunnel "$(TUNNEL)")
	$(BIN)/python benchmarks/hunts.py --out reports/hunt-benchmarks.md
	$(BIN)/python benchmarks/certificates.py --out reports/certificate-benchmarks.md
	$(BIN)/python benchmarks/first_sets.py

reports: .venv/tools
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[reports]"
	PATH="$(CURDIR)/$(BIN):$$PATH" bash reports/rebuild.sh

docs: .venv/docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir site/.doctrees . site
	@echo "Open site/index.html"

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[docs]"
	touch $@ .venv/product

.venv/tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	@# It asks for a NumPy that is older than ours, and its graph classes do not need that.
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps pywhy-graphs
	touch $@ .venv/product
