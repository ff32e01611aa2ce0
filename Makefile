PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PIP := PATH="$(BIN):$$PATH" $(BIN)/python .ci/show_progress.py $(BIN)/python -m pip --verbose --disable-pip-version-check
KERNELS := $(wildcard seqdist_cli/engine/kernels/*.cpp seqdist_cli/engine/kernels/*/*.[ch]pp)

# For a quick start, `demo` and `serve` compile only the instruction set that this processor runs.
# Any other goal compiles them all, and from then on so do these two.
ALL_SETS := $(filter-out demo serve,$(MAKECMDGOALS))$(wildcard $(VENV)/.installed)$(SEQDIST_SIMD)
INSTALLED := $(VENV)/.installed$(if $(ALL_SETS),,-one-set)

.PHONY: demo serve install test lint sanitize check-wheel bench docs

demo: $(INSTALLED)
	$(BIN)/seqdist tree examples/16s.fasta --midpoint --format pretty

serve: $(VENV)/.extra-web
	$(BIN)/seqdist serve

install: $(INSTALLED)

test: $(VENV)/.extra-test
	$(BIN)/pytest -n auto --dist worksteal

# NODE_PATH lets Debian's eslint find its modules under a Node.js that is not Debian's.
lint: $(VENV)/.extra-test $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/clang-format --dry-run --Werror $(KERNELS)
	NODE_PATH=/usr/share/nodejs eslint --format unix seqdist_cli/web

# The kernel tests under AddressSanitizer and UBSan. SETS may name several instruction sets.
SETS ?= $(shell $(BIN)/python -c 'from seqdist_cli.engine import kernels; print(kernels.instruction_set)')
sanitize: $(VENV)/.extra-test
	PATH="$(BIN):$$PATH" cmake -S . -B build/sanitize -G Ninja -DSEQDIST_SANITIZE=ON --log-level=WARNING \
	  -DPython_EXECUTABLE=$(BIN)/python -Dnanobind_DIR="$$($(BIN)/python -m nanobind --cmake_dir)"
	MAKEFLAGS= $(BIN)/ninja --quiet -C build/sanitize $(addprefix _,$(SETS))
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	  ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0:quarantine_size_mb=8 SEQDIST_DATA= \
	  $(BIN)/pytest -q -n auto -rfE --capture=sys --kernels=build/sanitize -m kernels

check-wheel: $(INSTALLED)
	PATH="$(BIN):$$PATH" MAKEFLAGS= .ci/check_packages.sh

# DATA names a folder of inputs, and ONLY some of the benchmarks.
# Compiling first gives start-up times as in an ordinary installation.
bench: $(VENV)/.extra-bench
	@$(BIN)/python -m compileall -q seqdist_cli
	@$(BIN)/python -m benchmarks $(if $(DATA),--data "$(DATA)") $(ONLY)

# Bring the completion scripts, and the manual's outputs and pictures, up to date.
docs: $(VENV)/.extra-test
	for shell in bash zsh fish; do $(BIN)/seqdist completion $$shell > completions/seqdist.$$shell; done
	$(BIN)/python docs/refresh.py

# An environment breaks when it is moved, or when its Python is removed or upgraded. One that works
# gives way only to a PYTHON that was asked for. Only our own .venv is ever emptied.
VENV_PROBLEM := $(shell $(PYTHON) .ci/check_venv.py "$(VENV)" $(if $(filter command,$(origin PYTHON)),--same-python))
ifeq ($(VENV_PROBLEM),)
$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV)
else
.PHONY: $(VENV)/bin/python $(INSTALLED)
$(VENV)/bin/python:
ifeq ($(VENV)$(shell test -L "$(VENV)" && echo link),.venv)
	$(info $(VENV) $(VENV_PROBLEM), so it is made anew.)
	$(PYTHON) -m venv --clear $(VENV)
	rm -rf build/sanitize
else
	$(error $(VENV) $(VENV_PROBLEM). Delete it and run make again, or name another folder in VENV)
endif
endif

# The build tools live in the environment, so that a rebuild compiles only what changed.
$(INSTALLED): pyproject.toml CMakeLists.txt seqdist_cli/version.py $(KERNELS) | $(VENV)/bin/python
	@echo "Step 1 of 2: installing the build tools into $(VENV)"
	@$(PIP) install --no-compile --upgrade 'pip>=23.2' scikit-build-core nanobind cmake ninja
	@echo "Step 2 of 2: compiling the kernels for $(if $(ALL_SETS),every instruction set,this processor), and installing seqdist"
	@$(PIP) install --no-build-isolation --editable . \
	  --config-settings cmake.define.SEQDIST_ONE_SET=$(if $(ALL_SETS),OFF,ON)
	@touch $@

# Extras joined by commas are installed together. The name finds the copy that is already
# installed, and leaves a peer that comes as source free to fetch its own build tools.
COMMA := ,
$(VENV)/.extra-%: $(INSTALLED)
	@echo "Installing the extra packages for: $*"
	@$(PIP) install "seqdist-cli[$*]"
	@touch $(addprefix $(VENV)/.extra-,$(subst $(COMMA), ,$*))
