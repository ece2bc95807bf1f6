# Needs only Python 3.11 or later, with pip. Another one: make test PYTHON=python3.13
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-tools lint clean

demo: .venv/has-plantlink
	$(BIN)/plantlink demo

# The kernels are compiled first, or else every worker would compile its own. The tests start many
# processes, which need Python's own cache. They often wait, so two cores keep four workers going.
test test-tools: export PYTHONDONTWRITEBYTECODE :=
test: MARKED := not tools
test-tools: MARKED := tools
test test-tools: .venv/has-test
	$(BIN)/python -c "from plantlink.solver import warm_up; warm_up()"
	$(BIN)/python -m pytest -q -n 4 --dist worksteal -m "$(MARKED)" $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf .venv .*_cache build dist tests/node_plc/node_modules
	find . -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-plantlink: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

# One of the extras in pyproject.toml.
.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@ .venv/has-plantlink
