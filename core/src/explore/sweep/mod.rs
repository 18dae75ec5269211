//! Sweeps over schedules, bindings, widths and interconnect.
