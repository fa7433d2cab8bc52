#!/bin/sh
# Runs the Python API's tests without QGIS, on the "oldest" or the "newest" libraries.
set -eu
age=$1
shift
libraries=$PWD/build/$age
python=/usr/bin/python3
[ "$age" = newest ] || python="sh scripts/python39.sh"
# Wheels bring their own PROJ, which cannot read the system's data.
unset PROJ_DATA PROJ_LIB

if [ "$age" = newest ] || ! cmp -s requirements-oldest.txt "$libraries/requirements"; then
    rm -rf "$libraries"
    $python "$(echo /usr/share/python-wheels/pip-*.whl)/pip" install --quiet --only-binary :all: \
        --no-warn-conflicts --target "$libraries" --requirement "requirements-$age.txt"
    cp "requirements-$age.txt" "$libraries/requirements"
fi

# The checkout may have any name, and the package must be called infill.
link=$(mktemp -d)
trap 'rm -r "$link"' EXIT
ln -s "$PWD" "$link/infill"
[ $# != 0 ] || set -- tests/engine tests/geodata tests/workflows
PYTHONPATH=$link:$libraries $python -m pytest --numprocesses=2 --dist=worksteal "$@"
