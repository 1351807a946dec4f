# Each target sets up the virtual environment that it needs.
PYTHON ?= python3
# A file's tests share fixtures and run in order, so a file stays with one worker. Each worker runs a Neo4j or two of
# its own, hence the bound. ARGS takes the place of these flags, so `make test ARGS='-s FILE'` runs in one process.
PARALLEL = --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: demo check test lint benchmark clean

demo: .venv-demo/ready
	@PATH="$(CURDIR)/.venv-demo/bin:$$PATH" repgraph demo
	@echo
	@echo "To use these commands, first run:  . .venv-demo/bin/activate"

check: lint
	.venv/bin/pytest -m "not server" $(or $(ARGS),$(PARALLEL))

test: .venv/ready
	.venv/bin/pytest $(or $(ARGS),$(PARALLEL))

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/lint-imports --no-logo
	.venv/bin/mypy

benchmark: .venv/ready
	.venv/bin/python -m benchmarks $(ARGS)

.venv-demo/ready: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --disable-pip-version-check --editable '.[test,lint]'
	@touch $@

clean:
	rm -rf .venv .venv-demo
