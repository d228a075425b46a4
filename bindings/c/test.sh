#!/usr/bin/env bash
# Compiles and runs the C and Fortran examples against the libraries in the given folder, such as target/release.
set -euo pipefail
libraries=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

cc -std=c99 -Wall -Wextra -Werror -I "$here/include" "$here/examples/damper.c" \
    -L "$libraries" -Wl,-rpath,"$libraries" -lmicroslip_c -lm -o shared
valgrind --quiet --error-exitcode=1 --leak-check=full ./shared

gfortran -std=f2008 -Wall -Werror "$here/include/microslip.f90" "$here/examples/damper.f90" \
    "$libraries/libmicroslip_c.a" -lpthread -ldl -lm -o static
./static
