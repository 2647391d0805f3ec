#!/bin/sh
set -eu
prefix=$(dirname "$0")
# Numba only reads kernels from a folder that it could write to, and /dev/shm is one even on a read-only system.
scratch=$(mktemp -d -p /dev/shm velorouter.XXXXXX)
cp -R "$prefix/kernels" "$scratch"
export NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR="$scratch/kernels" MPLCONFIGDIR="$scratch"
export VELOROUTER_CACHE_DIR="${VELOROUTER_CACHE_DIR:-$prefix/cache}"
exec "$prefix/bin/velorouter" "$@"
