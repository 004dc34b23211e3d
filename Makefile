PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run test lint pin-release fax-line model faults chaos fuzz bench bench-voice

run: .venv/.installed
	$(BIN)/tocsin demo $(ARGS)

test: .venv/.installed-dev
	$(BIN)/pytest --numprocesses 3 --dist worksteal $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

fax-line: .venv/.installed-dev
	PYTEST=$(BIN)/pytest tests/fax_line/run $(ARGS)

model: .venv/.installed-dev
	$(BIN)/python -m tests.listener $(ARGS)

faults: .venv/.installed-dev
	$(BIN)/python -m tests.listener.faults $(ARGS)

chaos: .venv/.installed-dev
	$(BIN)/python -m tests.chaos $(ARGS)

bench: .venv/.installed-dev
	$(INSTALL) apprise
	$(BIN)/python -m benchmarks.dispatch $(ARGS)
	-$(if $(filter --postgresql,$(ARGS)),$(BIN)/python -m benchmarks.gateways)
	-$(BIN)/python -m benchmarks.rain_watch
	-$(BIN)/python -m benchmarks.rain_page
	-$(BIN)/python -m benchmarks.console
	-$(BIN)/python -m benchmarks.directory
	-$(BIN)/python -m benchmarks.intake_scaling
	-$(BIN)/python -m benchmarks.large_lift
	-$(BIN)/python -m benchmarks.long_storm $(filter --postgresql,$(ARGS))
	-$(BIN)/python -m benchmarks.tsunami_ahead $(filter --postgresql,$(ARGS))
	-$(if $(filter --postgresql,$(ARGS)),$(BIN)/python -m benchmarks.tsunami_ahead --other-gateway)

# In an environment of its own: PyTorch is large, and the tests run without the extra.
bench-voice:
	$(PYTHON) -m venv build/voice-venv
	build/voice-venv/bin/pip install --quiet --constraint constraints.txt --editable '.[voice]' \
		torch==2.13.0 'transformers>=5'
	build/voice-venv/bin/python -m benchmarks.voice $(ARGS)

# In an environment of its own: atheris has wheels for few platforms, and nothing else needs it.
fuzz:
	$(PYTHON) -m venv build/fuzz-venv
	build/fuzz-venv/bin/pip install --quiet --constraint constraints.txt --editable . \
		atheris==3.0.0 pytest
	build/fuzz-venv/bin/python -m tests.fuzz $(ARGS)

pin-release: .venv/.installed-dev
	$(BIN)/python -m tests.releases.pin $(COMMIT)

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Tocsin needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/.installed
