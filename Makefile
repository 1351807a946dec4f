# Each target sets up the virtual environment that it needs.
PYTHON ?= python3

.PHONY: demo test lint benchmark clean

demo: .venv-demo/ready
	@PATH="$(CURDIR)/.venv-demo/bin:$$PATH" repgraph demo
	@echo
	@echo "To use these commands, first run:  . .venv-demo/bin/activate"

test: .venv/ready
	.venv/bin/pytest $(ARGS)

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
