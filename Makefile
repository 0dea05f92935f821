PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: book serve test test-slow lint bench lock

book: $(READY)
	$(BIN)/robolib build --out _build/html

serve: book
	$(BIN)/robolib serve --out _build/html

test: $(READY)
	$(BIN)/python -m pytest -n auto --maxprocesses 4

test-slow: $(READY)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	test -d _build/peers || $(BIN)/python -m pip install --quiet --target _build/peers \
		--constraint requirements.txt --requirement benchmarks/requirements.txt
	PYTHONPATH=_build/peers OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks
	test -f _build/html/index.html || $(MAKE) book
	$(BIN)/python -m benchmarks.labs
	$(BIN)/python -m benchmarks.problems

lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --output-file requirements.txt

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
