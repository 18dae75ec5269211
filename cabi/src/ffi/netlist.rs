//! Building, reading and writing netlists.

use std::ffi::{c_char, c_void};
use std::sync::Arc;

use slicefold_adapters::{Limits, netlist as formats};
use slicefold_core::netlist::{Bit, Bounds, Direction, Logic, Module, ModuleEditor, Netlist, Value};
use slicefold_core::{Error, ErrorKind};

use super::boundary::{Out, given, id_in, items, no_such, number, optional_text, required_words, slf_buffer, text};
use super::context::slf_context;
use super::error::{ErrorOut, Outcome, guard, slf_status};

/// A set of modules. Within a module, a bit is a number: one of `SLF_BIT_*`, or a bit of a wire.
pub struct slf_netlist(pub(super) Arc<Netlist>);

/// Constant low.
pub const SLF_BIT_0: u32 = 0;
/// Constant high.
pub const SLF_BIT_1: u32 = 1;
/// Unknown.
pub const SLF_BIT_X: u32 = 2;
/// Not driven.
pub const SLF_BIT_Z: u32 = 3;
const FIRST_WIRE_BIT: u32 = 4;

/// A wire that is no port.
pub const SLF_WIRE: u32 = 0;
/// An input port.
pub const SLF_INPUT: u32 = 1;
/// An output port.
pub const SLF_OUTPUT: u32 = 2;
/// A port that goes both ways.
pub const SLF_INOUT: u32 = 3;

fn editor(netlist: Option<&mut slf_netlist>, module: u32) -> Outcome<ModuleEditor<'_>> {
    let netlist = Arc::make_mut(&mut given(netlist, "netlist")?.0);
    Ok(netlist.edit(id_in(netlist.modules(), module, "module")?))
}

fn bits_in(module: &Module, numbers: &[u32]) -> Outcome<Vec<Bit>> {
    let wires = module.wires().as_slice();
    let first = |wire: &slicefold_core::netlist::Wire| wire.bit(0).and_then(Bit::index).unwrap_or(0);
    let bit = |number: u32| match number {
        SLF_BIT_0 => Some(Bit::ZERO),
        SLF_BIT_1 => Some(Bit::ONE),
        SLF_BIT_X => Some(Bit::X),
        SLF_BIT_Z => Some(Bit::Z),
        _ => {
            let index = (number - FIRST_WIRE_BIT) as usize;
            let wire = wires[..wires.partition_point(|wire| first(wire) <= index)].last()?;
            wire.bit(index - first(wire))
        }
    };
    numbers.iter().map(|&number| bit(number).ok_or_else(|| no_such("bit", number))).collect()
}

/// Makes an empty netlist.
///
/// The caller owns `*netlist`, and frees it with `slf_netlist_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_new(netlist: *mut *mut slf_netlist, error: ErrorOut) -> slf_status {
    guard(error, || Out::required(netlist, "netlist")?.give(slf_netlist(Arc::default())))
}

/// Reads and links the files of a netlist; `paths` ends with a null pointer. `format` and `top` may be null.
///
/// The caller owns `*netlist`, and frees it with `slf_netlist_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_load(
    context: Option<&slf_context>,
    paths: *const *const c_char,
    format: *const c_char,
    top: *const c_char,
    netlist: *mut *mut slf_netlist,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (netlist, context) = (Out::required(netlist, "netlist")?, slf_context::or_default(context));
        let paths = required_words(paths, "paths")?;
        let (format, top) = (optional_text(format, "format")?, optional_text(top, "top")?);
        netlist.give(slf_netlist(Arc::new(formats::load(&paths, format, top, &context.get())?)))
    })
}

/// Reads a netlist from the bytes of a file. `format` and `top` may be null.
///
/// The caller owns `*netlist`, and frees it with `slf_netlist_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_read(
    context: Option<&slf_context>,
    data: *const c_void,
    size: usize,
    format: *const c_char,
    top: *const c_char,
    netlist: *mut *mut slf_netlist,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (netlist, context) = (Out::required(netlist, "netlist")?, slf_context::or_default(context));
        let (source, context) = (context.source(data, size)?, context.get());
        let mut read =
            context.registry.netlists.for_input(&source, optional_text(format, "format")?)?.read(&source, &context)?;
        read.choose_top(optional_text(top, "top")?)?;
        netlist.give(slf_netlist(Arc::new(read)))
    })
}

/// Writes a netlist in a format: `verilog`, `json`, `blif`, `edif`, `def`, or a plugin's.
///
/// The caller owns `*buffer`, and frees it with `slf_buffer_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_write(
    context: Option<&slf_context>,
    netlist: Option<&slf_netlist>,
    format: *const c_char,
    buffer: *mut *mut slf_buffer,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (buffer, context) = (Out::required(buffer, "buffer")?, slf_context::or_default(context));
        let (mut netlist, context) = (Arc::clone(&given(netlist, "netlist")?.0), context.get());
        if netlist.top().is_none() {
            Arc::make_mut(&mut netlist).choose_top(None)?;
        }
        buffer.give(slf_buffer::new(
            context
                .registry
                .netlists
                .for_output("".as_ref(), Some(text(format, "format")?))?
                .write(&netlist, &context)?,
        ))
    })
}

/// Frees a netlist.
#[unsafe(no_mangle)]
pub extern "C" fn slf_netlist_free(netlist: Option<Box<slf_netlist>>) {
    drop(netlist);
}

/// Adds an empty module.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_add_module(
    netlist: Option<&mut slf_netlist>,
    name: *const c_char,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        Out::optional(id).set(number(Arc::make_mut(&mut given(netlist, "netlist")?.0).add_module(text(name, "name")?)?))
    })
}

/// Chooses the top module. By default it is the largest that no other uses.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_set_top(
    netlist: Option<&mut slf_netlist>,
    module: u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let netlist = Arc::make_mut(&mut given(netlist, "netlist")?.0);
        netlist.set_top(id_in(netlist.modules(), module, "module")?);
        Ok(())
    })
}

/// Adds a wire `[left:right]`, a scalar if both are 0; `direction` is `SLF_WIRE` or that of a port.
///
/// `first_bit` receives the number of the bit `right`, and the others follow it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_add_wire(
    netlist: Option<&mut slf_netlist>,
    module: u32,
    name: *const c_char,
    direction: u32,
    left: i32,
    right: i32,
    first_bit: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (mut module, name) = (editor(netlist, module)?, text(name, "name")?);
        let (first, bounds) =
            (module.module().bit_count() as u32, (left != 0 || right != 0).then(|| Bounds::new(left, right)));
        if u64::from(left.abs_diff(right)) >= Limits::default().bus_width {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("`{name}` is wider than {} bits", Limits::default().bus_width),
            )
            .into());
        }
        match direction {
            SLF_WIRE => module.add_wire(name, bounds),
            SLF_INPUT => module.add_port(name, Direction::Input, bounds),
            SLF_OUTPUT => module.add_port(name, Direction::Output, bounds),
            SLF_INOUT => module.add_port(name, Direction::Inout, bounds),
            _ => return Err(no_such("direction", direction)),
        }?;
        Out::optional(first_bit).set(first + FIRST_WIRE_BIT)
    })
}

/// Adds an instance of a module, which need not exist yet, of a library cell, or of a Yosys cell such as `$add`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_add_instance(
    netlist: Option<&mut slf_netlist>,
    module: u32,
    name: *const c_char,
    type_name: *const c_char,
    id: *mut u32,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        Out::optional(id)
            .set(number(editor(netlist, module)?.add_instance(text(name, "name")?, text(type_name, "type_name")?)?))
    })
}

/// Connects `count` bits, least significant first, to a port of an instance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_connect(
    netlist: Option<&mut slf_netlist>,
    module: u32,
    instance: u32,
    port: *const c_char,
    bits: *const u32,
    count: usize,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let mut module = editor(netlist, module)?;
        let (instance, bits) = (
            id_in(module.module().instances(), instance, "instance")?,
            bits_in(module.module(), items(bits, count, "bits")?)?,
        );
        Ok(module.connect(instance, text(port, "port")?, &bits)?)
    })
}

/// `assign targets = sources`, for `count` bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_assign(
    netlist: Option<&mut slf_netlist>,
    module: u32,
    targets: *const u32,
    sources: *const u32,
    count: usize,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let mut module = editor(netlist, module)?;
        let targets = bits_in(module.module(), items(targets, count, "targets")?)?;
        let sources = bits_in(module.module(), items(sources, count, "sources")?)?;
        Ok(module.alias(&targets, &sources)?)
    })
}

/// Sets a parameter of an instance: to text, or else to bits written as `01xz`, most significant first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_netlist_set_parameter(
    netlist: Option<&mut slf_netlist>,
    module: u32,
    instance: u32,
    name: *const c_char,
    value: *const c_char,
    is_text: bool,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (mut module, value) = (editor(netlist, module)?, text(value, "value")?);
        let bits = || {
            value
                .chars()
                .rev()
                .map(Logic::from_symbol)
                .collect::<Option<_>>()
                .map(|bits| Value::Bits { bits, signed: false })
        };
        let parsed = if is_text { Some(Value::Text(value.to_owned())) } else { bits() };
        let parsed = parsed.ok_or_else(|| Error::usage(format!("`{value}` is no string of 0, 1, x and z")))?;
        let instance = id_in(module.module().instances(), instance, "instance")?;
        Ok(module.set_parameter(instance, text(name, "name")?, parsed)?)
    })
}
