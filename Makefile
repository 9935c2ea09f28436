PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
# Studies whose data are in the repository. The measured ones say where to download theirs.
EXAMPLES := ageing diamond diamond-published ekv figures-diamond figures-ekv figures-finfet finfet monthly monthly-tester thesis-chapter
# The tests of files, processes, commands and readers.
WINDOWS_TESTS := tests/pipeline tests/revisions tests/core/test_workers.py tests/api/test_plugins.py tests/cli tests/web tests/infer/test_init_command.py tests/readers

.PHONY: demo test test-windows bench docs wheels pins

demo: $(INSTALLED)
	@for study in $(EXAMPLES); do $(BIN)/reportgen build studies/$$study.yaml || exit; done

test: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -q -rs

# Needs Debian 12 and micromamba, and installs Wine.
test-windows:
	tools/windows-python setup '.[dev]' --constraint constraints.txt
	tools/windows-python -m pytest -q -rs -p no:cacheprovider $(WINDOWS_TESTS)

bench: $(INSTALLED)
	$(BIN)/python -m tests.benchmarks $(ROWS)

docs: $(INSTALLED)
	$(BIN)/python -m docs.generate
	$(BIN)/python -m docs.first_pages
	$(BIN)/python -m docs.setup_picture

# Needs uv. Fails if Windows or macOS would have to compile a dependency.
wheels:
	@for python in 3.11 3.12 3.13 3.14; do for system in x86_64-pc-windows-msvc aarch64-apple-darwin; do \
		MACOSX_DEPLOYMENT_TARGET=15.0 uv pip compile pyproject.toml --only-binary :all: \
			--python-version $$python --python-platform $$system | grep ^plutoprint== || exit; \
	done; done

# Pins the newest versions that pyproject.toml allows. Run it with the oldest supported Python.
pins:
	set -e; scratch=$$(mktemp -d); trap 'rm -r "$$scratch"' EXIT; \
	$(PYTHON) -m venv "$$scratch"; \
	"$$scratch/bin/pip" install --quiet '.[dev]'; \
	"$$scratch/bin/pip" freeze --exclude reportgen > constraints.txt

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
