# Each target makes its own virtual environment and builds the extension. Needs Python 3.11+ and Rust.
PYTHON ?= python3
VENV ?= .venv
FEATURES ?= python
BIN := $(VENV)/bin
export VIRTUAL_ENV := $(abspath $(VENV))
export PYO3_PYTHON := $(abspath $(BIN)/python)

.PHONY: demo test test-oldest test-scalar test-python test-rust lint clippy docs bench reproduce dist release checked browser

demo: release
	mkdir -p demo
	$(BIN)/offerset demo --sales > demo/sales.csv
	$(BIN)/offerset demo --rules > demo/rules.toml
	$(BIN)/offerset plan demo/sales.csv --store store --period week --market-size visits \
		--feature display --promotion promotion --by zone --rules demo/rules.toml \
		-o demo/prices.xlsx --report demo/report.html

# Clippy runs while pip installs, and the other checks while pytest runs.
test:
	$(MAKE) -j2 clippy test-python test-rust

test-python: checked browser
	$(BIN)/pytest -q -n auto --maxprocesses 4

# The Python tests on the first minor release that pyproject.toml allows of each dependency.
test-oldest:
	$(MAKE) VENV=.venv-oldest .venv-oldest/bin/maturin
	sed -n '/^dependencies/,/^test/p' pyproject.toml | grep -v ';' | grep -oE '[a-z0-9-]+(\[[a-z]+\])?>=[0-9.]+' \
		| sed -E 's/>=(.*)/==\1.*/' | xargs .venv-oldest/bin/python -m pip install --quiet
	$(MAKE) VENV=.venv-oldest test-python

# The Python tests on the kernels that processors without AVX2 run, such as ARM's.
test-scalar:
	$(MAKE) FEATURES=python,scalar test-python

test-rust: lint docs
	cargo test --profile checked --lib --quiet --config profile.checked.package.offerset.opt-level=0

lint: checked clippy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml offerset._core

clippy: $(BIN)/maturin
	cargo fmt --check
	cargo clippy --profile checked --all-targets --features python -- -D warnings

docs: checked
	$(BIN)/mkdocs build --strict

# `make bench SUITES="assortment pricing"` runs only those suites.
bench: release
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python benches/run.py $(SUITES)

# `make reproduce TABLES="li-2.4 --full"` repeats one table at the paper's size.
reproduce: release
	$(BIN)/python benches/reproduce.py $(TABLES)

# The report is tested in Chromium: the system's own, else Debian's, else Playwright's.
browser: $(BIN)/maturin
	command -v chromium >/dev/null || { apt-get update -qq && apt-get install -y -qq chromium; } >/dev/null \
		|| { $(BIN)/python -m pip install --quiet playwright && $(BIN)/playwright install chromium; }

# Zig links against an old glibc. The wheel is then tried alone, with no Rust on the path.
dist: $(BIN)/maturin
	rm -rf dist target/trial
	$(BIN)/python -m pip install --quiet "maturin[zig]"
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/maturin build --release --sdist --out dist \
		$(if $(filter Linux,$(shell uname -s)),--zig --compatibility manylinux2014)
	$(PYTHON) -m venv target/trial
	target/trial/bin/python -m pip install --quiet --only-binary :all: dist/*.whl
	PATH="$(abspath target/trial/bin)" python tests/installed.py

release: $(BIN)/maturin
	$(BIN)/maturin develop --release

checked: $(BIN)/maturin
	$(BIN)/maturin develop --profile checked --features $(FEATURES) --extras test,docs,files,dask

$(BIN)/maturin:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "maturin>=1.9.4,<2"
