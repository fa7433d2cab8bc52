#!/bin/sh
# Runs the tests on the Debian release that this machine is not: 12 has QGIS 3.22, 13 has 3.40.
# It needs root. The second system is kept in ROOT for the next run.
set -eu
. /etc/os-release
suite=trixie
[ "$VERSION_CODENAME" != trixie ] || suite=bookworm
root=${ROOT:-/var/tmp/infill-$suite}

if [ ! -e "$root/.ready" ]; then
    sh scripts/install_system.sh debootstrap
    debootstrap --variant=minbase --include=make,ca-certificates,git "$suite" "$root"
    # The second system reaches packages as this one does.
    cp /etc/apt/apt.conf.d/* "$root/etc/apt/apt.conf.d/"
    touch "$root/.ready"
fi
cp /etc/resolv.conf /etc/hosts "$root/etc/"
cp /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/"

mkdir -p "$root/infill"
find "$root/infill" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
git ls-files -z --cached --others --exclude-standard |
    tar --null --files-from=- --ignore-failed-read -c | tar -x -C "$root/infill"
# The mounts are private to this command, so none is left behind.
# shellcheck disable=SC2016
unshare --mount sh -c 'root=$1; shift
    mount -t proc proc "$root/proc" && mount --rbind /dev "$root/dev" &&
    exec chroot "$root" env LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin make -C /infill "$@"' \
    sh "$root" "${@:-test}"
