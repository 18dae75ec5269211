#!/usr/bin/env bash
# From RTL to a routed and timed layout on osu018.
#
#   examples/flow/run.sh [OUT_DIR [DESIGN.v TOP [place options...]]]
#
# Needs the Debian packages yosys, qrouter, opensta and qflow-tech-osu018. The design's clock port is `clk`.
# SLICEFOLD names the program if it is not on the PATH; OSU018 names the folder with the cell library.
set -euo pipefail
fail() { echo "run.sh: $1" >&2; exit 1; }

here=$(cd "$(dirname "$0")" && pwd)
out=${1:-flow_out}
design=${2:-$here/design.v}
top=${3:-tally}
shift $(($# < 3 ? $# : 3))

built=$here/../../target/release/slicefold
slicefold=$(command -v "${SLICEFOLD:-slicefold}" || command -v "$built") ||
    fail "slicefold is missing: run 'cargo build --release', or set SLICEFOLD"
slicefold=$(realpath "$slicefold")
for tool in yosys qrouter sta; do
    command -v $tool > /dev/null || fail "$tool is missing: apt install yosys qrouter opensta"
done
cells=${OSU018:-/usr/share/qflow/tech/osu018}/osu018_stdcells
[ -f "$cells.lef" ] || fail "$cells.lef is missing: apt install qflow-tech-osu018, or set OSU018"

mkdir -p "$out"
cp "$design" "$out/rtl.v"
cp "$cells.lef" "$out/cells.lef"
cp "$cells.lib" "$out/cells.lib"
cd "$out"
rm -f routed.def failed.txt

echo "== Synthesis, with the hierarchy kept"
yosys -q -l yosys.log -p "read_liberty -lib cells.lib; read_verilog rtl.v; synth -top $top -noabc
    dfflibmap -liberty cells.lib; abc -liberty cells.lib; opt_clean -purge; write_verilog -noattr mapped.v" > /dev/null

echo "== Placement"
# Fillers keep the router's first layer off the supply rails.
"$slicefold" place mapped.v --top "$top" --lef cells.lef --liberty cells.lib --fill FILL -o placed "$@"

echo "== Routing"
# Pins tied to constants belong to the power grid, which is not built here; such a bare net makes qrouter fail another.
sed '/^SPECIALNETS/,/^END SPECIALNETS/d' "placed/$top.def" > unrouted.def
# qrouter and OpenSTA both exit with 0 after errors, so their results are checked instead.
qrouter -nog -s "$here/route.tcl" > route.log 2>&1 < /dev/null
[ -s routed.def ] || fail "qrouter wrote no layout; see $out/route.log"
[ ! -e failed.txt ] || fail "some nets are not routed; see $out/failed.txt, and try a lower --utilization"

echo "== Timing of the routed wires"
"$slicefold" annotate mapped.v --top "$top" --liberty cells.lib --lef cells.lef --def routed.def -o timed

echo "== OpenSTA on those delays"
TOP=$top sta -no_splash -exit "$here/time.tcl" > sta.log 2>&1 < /dev/null
! grep -E '^Error' sta.log || fail "OpenSTA failed; see $out/sta.log"
grep '^period' sta.log
echo "The layout is $out/routed.def, and the report $out/timed/report.html"
