#!/usr/bin/env bash
# Installs the libraries that are in the folder BUILT, and runs the C programs against them: run.sh BUILT
set -euo pipefail
crate=$(cd "$(dirname "$0")/.." && pwd)
prefix=$(mktemp -d)
trap 'rm -rf "$prefix"' EXIT
"$crate/install.sh" "$prefix" "$1"
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig

strict=(-Wall -Wextra -Wpedantic -Wconversion -Werror)
read -ra shared <<<"$(pkg-config --cflags --libs symcone)"
for source in examples/portfolio.c tests/interface.c; do
    cc -std=c99 "${strict[@]}" "$crate/$source" "${shared[@]}" -lm -o "$prefix/program"
    LD_LIBRARY_PATH=$prefix/lib valgrind --quiet --error-exitcode=1 --leak-check=full "$prefix/program"
done

c++ -x c++ "${strict[@]}" -fsyntax-only "$prefix/include/symcone.h"
rm "$prefix"/lib/libsymcone.so
read -ra static <<<"$(pkg-config --static --cflags --libs symcone)"
cc -std=c99 "${strict[@]}" "$crate/examples/portfolio.c" "${static[@]}" -o "$prefix/program"
"$prefix/program" >/dev/null
