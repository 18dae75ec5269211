# Against the design in src/lib.rs.
set period 2.5
create_clock -name clk -period $period -waveform {0 1} [get_ports clk]
set_input_delay -clock clk -max [expr {$period * 0.2 + 1}] [get_ports {a[*]}]
set_output_delay 0.1 -clock [get_clocks clk] \
  [all_outputs]
foreach port [all_inputs] { if {$port != "clk"} { set_input_transition 0.1 $port } }
set_load 0.01 [get_ports y]; set_driving_cell -lib_cell INV [all_inputs]
set_case_analysis 0 [get_ports a\[0\]]
set_false_path -from [get_pins r/CK] -to [get_ports "y"]
set_multicycle_path 2 -setup -to [get_cells r]
set_clock_uncertainty 0.05 clk
