# qrouter script for run.sh: route every net, then rip up and retry for as long as that helps.
read_lef cells.lef
layers 6
via stack all
vdd vdd
gnd gnd
read_def unrouted.def

set open [stage1]
for {set last 1e9} {$open > 0 && $open < $last} {} {
    set last $open
    set open [stage2 mask none effort 20]
}
if {$open > 0} {
    write_failed failed.txt
}
write_def routed.def
quit
