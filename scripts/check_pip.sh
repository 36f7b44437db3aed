#!/usr/bin/env bash
# Uses the Python package as an outsider would: in a new virtual environment, away from the checkout, with no Go, no pip and an
# empty cache.
# usage: scripts/check_pip.sh WHEEL|git+URL EXAMPLES
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -R "$2" "$scratch/examples"
python3 -m venv "$scratch/python"
"$scratch/python/bin/pip" install --quiet --disable-pip-version-check --no-compile "$1"
"$scratch/python/bin/pip" uninstall --quiet --yes pip
cd "$scratch"
outside() { env -i PATH="$scratch/python/bin" HOME="$scratch" PYTHONUTF8=1 "$@"; }

outside neur2ro doctor | grep "site-packages/neur2ro/bin/libhighs"
outside neur2ro solve examples/location.json --quiet | grep "^Guaranteed  *33680 "
outside neur2ro-train --version
check() {
  outside python "examples/python/$1.py" > "$1.txt"
  grep "^Status  *optimal" "$1.txt"
  grep "^Guaranteed  *$2 " "$1.txt"
}
check bakery 385
check commitment 164519
check portfolio 1.15
test ! -e "$scratch/.cache/neur2ro"
