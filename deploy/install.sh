#!/bin/sh
# Installs the checkout in the current folder under the prefix $1.
set -eu
prefix=$1
python3 -m venv "$prefix"
"$prefix/bin/pip" install -q --no-cache-dir --no-compile -r requirements.txt .
"$prefix/bin/pip" uninstall -q -y pip
find "$prefix/lib" -type d -name tests -not -path '*/numba/*' -prune -exec rm -r {} +
cp deploy/compile.sh deploy/entrypoint.sh deploy/healthcheck.sh "$prefix"
