PYTHON ?= python3
VENV ?= .venv

.PHONY: demo serve test test-long lint

demo: $(VENV)/installed
	$(VENV)/bin/turnback run line5

serve: $(VENV)/installed
	$(VENV)/bin/turnback serve

test: $(VENV)/installed
	$(VENV)/bin/python -m pytest -n auto --dist loadfile --max-worker-restart 0

test-long:
	TURNBACK_LONG_TESTS=1 $(MAKE) test

lint: $(VENV)/installed
	$(VENV)/bin/python -m pip install --quiet -e ".[dev]"
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports
	$(VENV)/bin/biome ci --error-on-warnings

$(VENV)/installed: setup.cfg
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet -e ".[test]"
	touch $@
