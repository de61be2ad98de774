PYTHON ?= python3
BIN := .venv/bin
# Many tests start a process, which without cached bytecode would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: verify test lint docs bench mutants lowest

# The main job: hold every method against the oracles.
verify: .venv/installed
	$(BIN)/robust-cp verify

test: .venv/installed-dev
	$(MAKE) --jobs=2 lint docs
	$(BIN)/pytest -n auto --dist worksteal -q

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual and the API reference, as a site in build/site.
docs: .venv/installed-dev
	rm -rf build/manual && mkdir -p build/manual
	cp -R README.md CHANGELOG.md LICENSE docs models build/manual
	PATH="$(BIN):$$PATH" NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

bench: .venv/installed .venv-peers/installed .venv-peers-3.12/installed
	$(BIN)/python -m benchmarks

mutants: .venv/installed-dev
	$(BIN)/python -m tests.mutants

# The tests, with each library at the lowest version that pyproject.toml allows.
lowest: .venv/installed-dev
	$(PYTHON) -m venv --clear .venv-lowest
	$(BIN)/python -m tests.lowest_versions > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/constraints.txt --editable '.[dev]'
	.venv-lowest/bin/pytest -n auto --dist worksteal -q

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/installed

# algmatch pins versions and pulls in gurobipy, so the peers live apart.
.venv-peers/installed: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	touch $@

# matchingproblems needs Python 3.12 and pins older libraries. Without that Python its rows are left out.
PYTHON_3_12 ?= python3.12
.venv-peers-3.12/installed:
	-$(PYTHON_3_12) -m venv .venv-peers-3.12 && .venv-peers-3.12/bin/python -m pip install --quiet matchingproblems==1.4 && touch $@
