#!/usr/bin/env bash
# Build the wheel and the sdist, and use each in a clean environment outside the checkout.
# `make check-wheel` runs this, with the Python that has the build tools first on the path.
set -euo pipefail
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

pip() { python -m pip --quiet --disable-pip-version-check "$@"; }
install() { pip --python clean/bin/python install --no-compile "$@"; }
build_wheel() { pip wheel --no-build-isolation --no-deps --no-cache-dir "$@"; }
list() { python -m zipfile --list "$1"/*.whl | awk 'NR > 1 && $1 !~ /\.so$/ { print $1 }' | sort; }

build_wheel --wheel-dir "$scratch/from-checkout" .
python -c 'import sys, scikit_build_core.build as b; b.build_sdist(sys.argv[1])' "$scratch" >/dev/null
cp examples/16s.fasta "$scratch"
cd "$scratch"

# All instruction sets have the same sources, so one shows that the sdist lacks none.
build_wheel --wheel-dir from-sdist --config-settings cmake.define.SEQDIST_ONE_SET=ON ./*.tar.gz
diff <(list from-checkout) <(list from-sdist)
python -m venv --without-pip clean
install from-sdist/*.whl
clean/bin/seqdist tree 16s.fasta --midpoint --quiet --output from-sdist.nwk

# The wheel must hold the baseline kernels too. The report needs no extra, and the server its own.
install --force-reinstall --no-deps from-checkout/*.whl
SEQDIST_SIMD=baseline clean/bin/seqdist tree 16s.fasta --midpoint --quiet | cmp - from-sdist.nwk
clean/bin/seqdist tree 16s.fasta --midpoint --report report.html
test -s report.html
clean/bin/seqdist matrix 16s.fasta -c ts-tv
install "$(echo from-checkout/*.whl)[web]"
clean/bin/python "$checkout/.ci/check_serve.py"
