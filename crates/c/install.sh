#!/usr/bin/env bash
# Installs libsymcone, its header and its pkg-config file: install.sh PREFIX [BUILT]
# BUILT is a folder that already has the libraries, such as target/debug. DESTDIR stages the files for a package.
set -euo pipefail
[ $# -ge 1 ] || { echo "usage: $0 PREFIX [BUILT]" >&2; exit 2; }
here=$(cd "$(dirname "$0")" && pwd)
case $1 in /*) prefix=$1 ;; *) prefix=$PWD/$1 ;; esac
target=${CARGO_TARGET_DIR:-$here/../../target}
built=${2:-$target/release}
[ $# -ge 2 ] || cargo build --locked --release --manifest-path "$here/Cargo.toml" --target-dir "$target"

root=${DESTDIR:-}$prefix
shared=libsymcone.$([ "$(uname)" = Darwin ] && echo dylib || echo so)
mkdir -p "$root/include" "$root/lib/pkgconfig"
install -m 644 "$here/include/symcone.h" "$root/include"
install -m 644 "$built/libsymcone.a" "$root/lib"
install -m 755 "$built/$shared" "$root/lib"

version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$here/../../Cargo.toml")
{
    echo "prefix=${prefix// /\\ }"
    sed "s/@VERSION@/$version/" "$here/symcone.pc.in"
} >"$root/lib/pkgconfig/symcone.pc"
