# OpenSTA script for run.sh: the shortest period, with the delays of the routed layout.
read_liberty cells.lib
read_verilog mapped.v
link_design $::env(TOP)
read_sdf timed/$::env(TOP).sdf

set period 100
create_clock -name clk -period $period [get_ports clk]
set_input_delay 0 -clock clk [lsearch -all -inline -not -exact [all_inputs] [get_ports clk]]
set_output_delay 0 -clock clk [all_outputs]
report_checks -digits 3
puts [format "period %.3f ns" [expr {$period - [sta::worst_slack -max]}]]
