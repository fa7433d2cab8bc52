#!/bin/sh
# Installs the peers where they can be had. The benchmark names any that is missing.
sh scripts/install_system.sh r-cran-gstat r-cran-sp || echo "R gstat is not packaged here."
# They get libraries of their own, so that pip replaces none that QGIS uses.
[ -d build/peers ] || /usr/bin/python3 -m venv build/peers
for peer in pykrige gstools gstlearn; do
    build/peers/bin/pip install --quiet "$peer" || echo "$peer cannot be installed here."
done
