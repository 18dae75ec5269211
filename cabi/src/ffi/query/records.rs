//! The structs that queries fill.

use std::ffi::c_char;

/// The operations of the graph.
pub const SLF_OPS: u32 = 0;
/// Its variables and constants.
pub const SLF_VALUES: u32 = 1;
/// The functional units that its operations are bound to.
pub const SLF_UNITS: u32 = 2;
/// The registers that its variables are bound to.
pub const SLF_REGISTERS: u32 = 3;
/// Its ports.
pub const SLF_PORTS: u32 = 4;
/// Its edges, with var nodes inserted. They have no names, and an edit renumbers them.
pub const SLF_EDGES: u32 = 5;
/// The hypernodes of the datapath: all its units and ports. An edit renumbers them.
pub const SLF_NODES: u32 = 6;
/// The stages of the critical path. They have no names.
pub const SLF_STAGES: u32 = 7;

/// The figures that follow every edit at no further cost.
#[repr(C)]
pub struct slf_figures {
    /// `sizeof(slf_figures)`.
    pub size: usize,
    /// The shortest period over the paths that the schedule uses; without a graph, over all paths.
    pub clock_ns: f64,
    /// The area of the layout.
    pub area_um2: f64,
    /// The area of the units alone.
    pub cell_area_um2: f64,
    /// The length of all wires, every bit counted.
    pub wirelength_um: f64,
    /// The tracks that one slice needs.
    pub tracks: u32,
    /// The last step in which an operation computes.
    pub steps: u32,
    /// The registers that are built.
    pub registers: u32,
    /// The multiplexers or buses.
    pub muxes: u32,
    /// Their data inputs.
    pub mux_inputs: u32,
}

/// The layout as a whole.
#[repr(C)]
pub struct slf_layout_info {
    /// `sizeof(slf_layout_info)`.
    pub size: usize,
    /// The shortest period over all paths.
    pub sta_clock_ns: f64,
    /// Its width; its lower left corner is at 0, 0.
    pub width_um: f64,
    /// Its height.
    pub height_um: f64,
    /// The share of it that holds neither units nor channels.
    pub waste: f64,
    /// The operation that sets the clock, or `SLF_NONE`.
    pub critical_op: u32,
}

/// An operation.
#[repr(C)]
pub struct slf_op_info {
    /// `sizeof(slf_op_info)`.
    pub size: usize,
    /// Its name.
    pub name: *const c_char,
    /// What it does, such as `add`.
    pub kind: *const c_char,
    /// The values that it reads, in order.
    pub operands: *const u32,
    /// How many.
    pub operand_count: u32,
    /// The value that it makes, or `SLF_NONE`.
    pub result: u32,
    /// The step in which it reads its operands.
    pub step: u32,
    /// The cycles that it takes.
    pub cycles: u32,
    /// The unit that it is bound to, or `SLF_NONE`.
    pub unit: u32,
    /// The hypernode that does it, or `SLF_NONE`.
    pub node: u32,
    /// The period that the longest register-to-register path through it needs.
    pub delay_ns: f64,
    /// The delay of its unit alone.
    pub unit_delay_ns: f64,
    /// The target, or else the clock, less `delay_ns`.
    pub slack_ns: f64,
    /// When each bit of its result settles, lowest first; minus infinity for a bit that never changes.
    pub arrivals_ns: *const f64,
    /// How many.
    pub arrival_count: u32,
}

/// A variable or constant.
#[repr(C)]
pub struct slf_value_info {
    /// `sizeof(slf_value_info)`.
    pub size: usize,
    /// Its name.
    pub name: *const c_char,
    /// Its width.
    pub bits: u32,
    /// Its first register, or `SLF_NONE`.
    pub register_id: u32,
    /// Whether it is a constant.
    pub is_constant: bool,
    /// The delay of its var node: that of its slowest register.
    pub delay_ns: f64,
}

/// An edge.
#[repr(C)]
pub struct slf_edge_info {
    /// `sizeof(slf_edge_info)`.
    pub size: usize,
    /// What its tail is: `SLF_OPS`, `SLF_VALUES` or `SLF_PORTS`.
    pub from_table: u32,
    /// The tail's id.
    pub from: u32,
    /// What its head is.
    pub to_table: u32,
    /// The head's id.
    pub to: u32,
    /// The hypernodes of the multiplexers and buses that it passes, in order.
    pub via: *const u32,
    /// How many.
    pub via_count: u32,
    /// The sum of their delays.
    pub delay_ns: f64,
}

/// A hypernode.
#[repr(C)]
pub struct slf_node_info {
    /// `sizeof(slf_node_info)`.
    pub size: usize,
    /// The instance's path, joined by `/`, or the port's name.
    pub name: *const c_char,
    /// `register`, `mux`, `bus`, `function`, `memory`, `control` or `port`.
    pub kind: *const c_char,
    /// What sets it apart, such as `add+sub` or `4 inputs`.
    pub detail: *const c_char,
    /// Its width.
    pub bits: u32,
    /// Whether the library lacks it, so that its figures are estimates.
    pub is_estimated: bool,
    /// Its delay under load; for a clocked unit, from the clock.
    pub delay_ns: f64,
    /// Its area.
    pub area_um2: f64,
    /// Its left edge. A port has no outline.
    pub x_um: f64,
    /// Its bottom edge.
    pub y_um: f64,
    /// Its width in the layout.
    pub width_um: f64,
    /// Its height in the layout.
    pub height_um: f64,
    /// When each bit of its first output settles, over all paths.
    pub arrivals_ns: *const f64,
    /// How many.
    pub arrival_count: u32,
}

/// A stage of the critical path.
#[repr(C)]
pub struct slf_stage_info {
    /// `sizeof(slf_stage_info)`.
    pub size: usize,
    /// The hypernode.
    pub node: u32,
    /// The operation that it computes on this path, or `SLF_NONE`.
    pub op: u32,
    /// When its output has settled; for the last stage, the clock.
    pub arrival_ns: f64,
}
