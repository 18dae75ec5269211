#!/bin/sh
# Fuzzes the named targets, or all, for SECONDS_EACH seconds each (default 600), seeded with the project's fixtures.
set -eu
cd "$(dirname "$0")"

extensions() {
    case $1 in
    verilog) echo v ;;
    liberty) echo lib ;;
    dfg_xml) echo dfg.xml ;;
    unit_library) echo toml ;;
    fold_table) echo csv ;;
    *) echo "$1" ;;
    esac
}

for target in ${*:-$(cargo fuzz list)}; do
    mkdir -p "corpus/$target"
    find seeds ../tests ../examples ../adapters/src -name "*.$(extensions "$target")" -exec cp {} "corpus/$target" \;
    cargo fuzz run --sanitizer none --debug-assertions --codegen-units 16 "$target" -- \
        -max_total_time="${SECONDS_EACH:-600}" -max_len=16384 -timeout=10 -rss_limit_mb=2048
done
