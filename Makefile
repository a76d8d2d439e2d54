PYTHON ?= python3
SITE ?= site.toml
BIN := .venv/bin
BOARD_CODE := firmware shared_model

.PHONY: demo test quick lint flash emulate soak bench schematic settings

demo: .venv/installed
	@mkdir -p build
	$(BIN)/pvpump simulate --report build/demo.html

# The emulated ESP32 runs in real time. Beside other tests, it boots too slowly for its watchdog.
test: .venv/installed
	$(BIN)/pytest -n auto --ignore tests/firmware/test_esp32.py
	$(BIN)/pytest tests/firmware/test_esp32.py

quick: .venv/installed
	$(BIN)/pytest -n auto -m "not slow"

lint: .venv/stubs/rp2 .venv/stubs/esp32
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy host_tools
	for port in rp2 esp32; do \
	  MYPYPATH=.venv/stubs/$$port $(BIN)/mypy --config-file firmware/mypy.ini \
	    --custom-typeshed-dir .venv/stubs/$$port --cache-dir .mypy_cache/$$port \
	    $(BOARD_CODE) || exit 1; \
	done

flash: .venv/installed
	$(BIN)/pvpump deploy "$(SITE)" $(if $(PORT),--port "$(PORT)")

emulate: .venv/installed
	$(BIN)/python -m tests.support.emulate

soak: .venv/installed
	$(BIN)/python -m tests.benchmarks.soak

bench: .venv/installed
	$(BIN)/python -m tests.benchmarks.bench

settings: .venv/installed
	$(BIN)/python -m host_tools.site.writing.settings_page > docs/settings.md

schematic: .venv/installed
	$(BIN)/python docs/schematic.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --upgrade 'pip>=25.1'
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

.venv/stubs/%: .venv/installed
	rm -rf $@
	$(BIN)/python -m pip install --quiet --group $*-stubs --target $@
