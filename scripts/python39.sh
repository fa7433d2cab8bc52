#!/bin/sh
# Runs a real Python 3.9, which the official macOS builds of QGIS have up to 3.40.
# The first call unpacks Debian 11's under build/. It installs nothing, and needs no root.
set -eu
home=$(cd "$(dirname "$0")/.." && pwd)/build/python3.9

if [ ! -e "$home/ready" ]; then
    mkdir -p "$home/apt/lists/partial"
    keys=/usr/share/keyrings/debian-archive-keyring.gpg
    apt() {
        apt-get -qq -o Dir::Etc::SourceList="$home/apt/list" -o Dir::Etc::SourceParts=- \
            -o Dir::State::Lists="$home/apt/lists" -o Dir::State::status=/dev/null \
            -o Dir::Cache="$home/apt" -o APT::Sandbox::User="$(id -un)" "$@" >&2
    }
    # Debian moves an old release to its archive.
    for site in deb archive; do
        echo "deb [signed-by=$keys] http://$site.debian.org/debian bullseye main" >"$home/apt/list"
        apt update --error-on=any && break
    done
    (cd "$home/apt" && apt download python3.9-minimal libpython3.9-minimal libpython3.9-stdlib \
        python3-distutils python3-lib2to3 libssl1.1 libffi7 libmpdec3)
    for package in "$home"/apt/*.deb; do dpkg -x "$package" "$home"; done
    rm -r "$home/apt"
    touch "$home/ready"
fi
LD_LIBRARY_PATH=$(echo "$home"/usr/lib/*-linux-gnu*) exec "$home/usr/bin/python3.9" "$@"
