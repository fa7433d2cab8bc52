# QGIS binds to the system's Python, which may not be first on PATH.
PYTHON ?= /usr/bin/python3
TOOLS := .venv/bin
# Which tests or benchmarks to run; all by default.
ONLY ?=
# For the benchmarks, a folder of data sets that are not shipped: see docs/validation.md.
export OUTSIDE ?=
# From a virtual environment, Debian 12's pyproj does not find its data by itself.
export PROJ_DATA ?= /usr/share/proj

.PHONY: demo test lint zip bench docs test-libraries test-oldest test-newest test-other-debian
.PHONY: system tools

demo: system
	$(PYTHON) -m scripts.demo

# The tests start QGIS many times, and would compile the plugin anew each time. Both cores are busy,
# so BLAS's own threads would only wait.
test: tools
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(TOOLS)/pytest --numprocesses=2 --dist=worksteal $(ONLY)

# ruff lets some syntax through that Python 3.9 rejects.
# mypy finds a package by its folder's name, and the checkout may have any.
lint: tools
	$(TOOLS)/ruff check .
	$(TOOLS)/ruff format --check .
	sh scripts/python39.sh -X pycache_prefix=build/python3.9/cache -m compileall -q -f \
	  -x '^\./(\.|build/)' .
	link=$$(mktemp -d) && ln -s "$$PWD" "$$link/infill" && cd "$$link" && \
	  "$$OLDPWD/$(TOOLS)/mypy" --config-file infill/pyproject.toml --cache-dir infill/.mypy_cache \
	  --exclude 'infill/(tests|benchmarks|build)/' infill; \
	  status=$$?; rm -r "$$link"; exit $$status

zip:
	python3 -m scripts.package

bench: tools
	sh benchmarks/install_peers.sh
	$(TOOLS)/python -m benchmarks $(ONLY)

docs: tools
	$(TOOLS)/python -m scripts.reference
	$(TOOLS)/python -m scripts.translations
	$(TOOLS)/python -m scripts.pictures

test-libraries: test-oldest test-newest

test-oldest test-newest: tools
	sh scripts/api_tests.sh $(@:test-%=%) $(ONLY)

test-other-debian:
	sh scripts/other_debian.sh test "ONLY=$(ONLY)"

system:
	sh scripts/install_system.sh

tools:
	sh scripts/install_system.sh python3-venv xvfb xauth git chromium poppler-utils
	$(MAKE) --no-print-directory .venv/ready

# The tools see the system's libraries, and pip replaces none of them.
.venv/ready: pyproject.toml requirements-dev.txt
	$(PYTHON) -m venv --system-site-packages .venv
	$(TOOLS)/pip install --quiet --requirement requirements-dev.txt
	$(TOOLS)/pip install --quiet --no-deps --editable .
	touch $@
