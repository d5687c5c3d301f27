#!/bin/bash
# A rustc wrapper that leaves coverage counters out of other people's crates. With them a run is many times slower.
[[ ${CARGO_PKG_NAME:-} == pcap-* ]] && exec "$@"
kept=()
for argument in "$@"; do
    [[ $argument == *sancov* || $argument == *sanitizer-coverage* ]] || kept+=("$argument")
done
exec "${kept[@]}"
