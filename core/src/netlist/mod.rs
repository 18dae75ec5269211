//! Modules, instances and bit-level nets.
//!
//! A [`Netlist`] is a set of [`Module`]s. A module has [`Wire`]s, some of which are its [`Port`]s, and
//! [`Instance`]s of other modules or of cells. Every bit of a wire is a [`Bit`]; a [`Connection`] lists the bits on
//! one port of an instance, and an [`Alias`] joins two bits. **Lists of bits always start at the least significant
//! bit**, which is the right-hand bound of a declaration.
//!
//! Behaviour is held as instances of Yosys's word-level cells (`$add`, `$mux`, `$dff` …), with Yosys's port and
//! parameter names. [`Netlist::flatten`] gives the view that placement and timing work on.
//!
//! ```
//! use slicefold_core::netlist::{Bounds, Direction, FlattenOptions, Netlist};
//!
//! let mut netlist = Netlist::new();
//! let top = netlist.add_module("top")?;
//! let mut module = netlist.edit(top);
//! let a = module.add_port("a", Direction::Input, Some(Bounds::new(1, 0)))?;
//! let y = module.add_port("y", Direction::Output, None)?;
//! let gate = module.add_instance("u", "NAND2")?;
//! let (a, y) = (module.bits(a), module.bits(y));
//! module.connect(gate, "A", &a[..1])?;
//! module.connect(gate, "B", &a[1..])?;
//! module.connect(gate, "Y", &y)?;
//!
//! let flat = netlist.flatten(top, &FlattenOptions::default())?;
//! assert_eq!((flat.cells().len(), flat.nets().len()), (1, 3));
//! # Ok::<(), slicefold_core::Error>(())
//! ```

mod builtin;
mod design;
mod edit;
mod flat;
mod flatten;
mod hierarchy;
mod module;
mod names;
mod resolve;
mod restructure;
mod value;

pub use builtin::builtin_direction;
pub use design::{CellPort, ModuleId, Netlist};
pub use edit::ModuleEditor;
pub use flat::{CellId, FlatCell, FlatNetlist, FlatPin, FlatPort, NetId, NetName, PinId, Scope, ScopeId, Signal};
pub use flatten::FlattenOptions;
pub use hierarchy::Census;
pub use module::{
    Alias, Bit, Bounds, Connection, Direction, Instance, InstanceId, Module, ModuleKind, Origin, Port, SourceLine,
    Wire, WireId,
};
pub use names::Name;
pub use value::{Logic, Properties, Value};
