# SPDX-License-Identifier: GPL-3.0-or-later
# Sourced by the other scripts. Messages go to standard error.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
build=$root/build

say() { echo "gr-scma: $*" >&2; }
die() { say "error: $*"; exit 2; }
have() { command -v "$1" >/dev/null; }

# Prints the interpreter that has GNU Radio, which need not be the python3 on PATH.
gnuradio_python() {
    local prefix python
    prefix=$(gnuradio-config-info --prefix 2>/dev/null) || return 1
    for python in "${prefix%/}/bin/python3" python3 /usr/bin/python3; do
        if "$python" -c 'import importlib.util as u, sys; sys.exit(not u.find_spec("gnuradio.gr"))' \
            2>/dev/null; then
            command -v "$python"
            return
        fi
    done
    return 1
}

# Prints the number of cores, or of free gigabytes if fewer: a compiler takes about one.
parallel_jobs() {
    local cores gigabytes
    cores=$(nproc)
    gigabytes=$(awk '/^MemAvailable/ { print int($2 / 2^20) }' /proc/meminfo 2>/dev/null || true)
    gigabytes=${gigabytes:-$cores}
    echo $((gigabytes < 1 ? 1 : gigabytes < cores ? gigabytes : cores))
}
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(parallel_jobs)}
export CCACHE_BASEDIR=${CCACHE_BASEDIR:-$root}

# configure DIR [CMAKE ARGS]: make DIR a build folder of this checkout.
configure() {
    local folder=$1
    shift
    say "preparing the first build in $folder; it takes a few minutes"
    # The checkout may have moved, or the last attempt failed.
    rm -rf "$folder/CMakeCache.txt" "$folder/CMakeFiles" "$folder/build.ninja"
    cmake -S "$root" -B "$folder" -G Ninja --log-level=WARNING \
        -DCMAKE_CXX_COMPILER_LAUNCHER="$(command -v ccache)" "$@" >&2
}

is_configured() {
    grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$1/CMakeCache.txt" &&
        [[ -f $1/build.ninja || -f $1/Makefile ]]
}

# compile DIR [CMAKE ARGS]: build, in silence when there is nothing to do.
compile() {
    cmake --build "$@" 2>&1 |
        sed -u -E '/no work to do|Re-checking globbed|Built target/d' >&2
}
