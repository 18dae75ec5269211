//! Building, reading and writing unit libraries.

use std::ffi::{c_char, c_void};
use std::sync::Arc;

use slicefold_adapters::units;
use slicefold_core::tech::units::{Entry, UnitLibrary};

use super::boundary::{Out, given, items, sized_in, slf_buffer, text};
use super::context::slf_context;
use super::error::{ErrorOut, Outcome, guard, slf_status};

/// A unit library.
pub struct slf_library(Arc<UnitLibrary>);

impl slf_library {
    /// The library, with figures for logic if it was built without.
    pub(super) fn complete(&self) -> Outcome<Arc<UnitLibrary>> {
        let mut library = Arc::clone(&self.0);
        if library.logic.gate_um2 == 0.0 {
            Arc::make_mut(&mut library).logic = self.0.logic_like_register()?;
        }
        library.check()?;
        Ok(library)
    }
}

/// What all units of a library share. The fields are the keys of the TOML form.
#[repr(C)]
pub struct slf_technology {
    /// `sizeof(slf_technology)`.
    pub size: usize,
    /// The width of one bit slice.
    pub slice_width_um: f64,
    /// The tracks that run over one slice at no cost in area.
    pub tracks_over_cell: u32,
    /// The pitch of tracks in a routing channel.
    pub channel_pitch_um: f64,
    /// The capacitance of a wire.
    pub wire_ff_per_um: f64,
    /// The area of a transistor; may be 0 if all entries have heights.
    pub um2_per_transistor: f64,
}

/// One kind of unit at one size. The fields are the keys of the TOML form; leave those that do not apply 0.
#[repr(C)]
pub struct slf_library_entry {
    /// `sizeof(slf_library_entry)`.
    pub size: usize,
    /// Such as `register`, `mux`, `add` or `add+sub`.
    pub kind: *const c_char,
    /// Its width.
    pub bits: u32,
    /// The data inputs of a multiplexer or bus.
    pub inputs: u32,
    /// The height of one slice.
    pub height_um: f64,
    /// The transistors of one slice.
    pub transistors: f64,
    /// The delay without load: from the data inputs, or in a clocked unit from the clock.
    pub delay_ns: f64,
    /// The capacitance of one data input bit.
    pub input_ff: f64,
    /// The added delay for each picofarad of load.
    pub drive_ns_per_pf: f64,
    /// The delay from a select input; in a clocked unit, its setup time.
    pub select_ns: f64,
    /// The capacitance of one select input.
    pub select_ff: f64,
    /// In a clocked unit, the setup time of the data inputs.
    pub setup_ns: f64,
    /// The slowest way from evenly spaced input bits, lowest first, as shares of the slowest of all.
    pub input_profile: *const f64,
    /// The slowest way to evenly spaced output bits, likewise.
    pub output_profile: *const f64,
    /// The length of each profile.
    pub profile_length: usize,
}

/// Makes a library with no entry. Its figures for control logic will follow from its first register.
///
/// The caller owns `*library`, and frees it with `slf_library_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_library_new(
    name: *const c_char,
    technology: *const slf_technology,
    library: *mut *mut slf_library,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (from, mut new) = (sized_in(technology, "technology")?, UnitLibrary::default());
        new.name = text(name, "name")?.to_owned();
        (new.wire_ff_per_um, new.um2_per_transistor) = (from.wire_ff_per_um, from.um2_per_transistor);
        (new.geometry.slice_width_um, new.geometry.tracks_over_cell) = (from.slice_width_um, from.tracks_over_cell);
        new.geometry.channel_pitch_um = from.channel_pitch_um;
        Out::required(library, "library")?.give(slf_library(Arc::new(new)))
    })
}

/// Adds an entry to a library, built or loaded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_library_add(
    library: Option<&mut slf_library>,
    entry: *const slf_library_entry,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (from, mut new) = (sized_in(entry, "entry")?, Entry::default());
        (new.bits, new.inputs, new.height_um, new.transistors) =
            (from.bits, from.inputs, from.height_um, from.transistors);
        (new.delay_ns, new.input_ff, new.drive_ns_per_pf) = (from.delay_ns, from.input_ff, from.drive_ns_per_pf);
        (new.select_ns, new.select_ff, new.setup_ns) = (from.select_ns, from.select_ff, from.setup_ns);
        new.input_profile = items(from.input_profile, from.profile_length, "input_profile")?.to_vec();
        new.output_profile = items(from.output_profile, from.profile_length, "output_profile")?.to_vec();
        Ok(Arc::make_mut(&mut given(library, "library")?.0).add(text(from.kind, "kind")?, new)?)
    })
}

/// Loads an embedded library (`nangate45`, `sky130hd`, `osu018`, `classic`), or else a TOML file.
///
/// The caller owns `*library`, and frees it with `slf_library_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_library_load(
    context: Option<&slf_context>,
    name_or_path: *const c_char,
    library: *mut *mut slf_library,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        let (library, name) = (Out::required(library, "library")?, text(name_or_path, "name_or_path")?);
        library.give(slf_library(Arc::new(units::load(name, &slf_context::or_default(context).get())?)))
    })
}

/// Reads a library from the bytes of a TOML file.
///
/// The caller owns `*library`, and frees it with `slf_library_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_library_read(
    context: Option<&slf_context>,
    data: *const c_void,
    size: usize,
    library: *mut *mut slf_library,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        Out::required(library, "library")?
            .give(slf_library(Arc::new(units::read(&slf_context::or_default(context).source(data, size)?)?)))
    })
}

/// Writes a library as TOML.
///
/// The caller owns `*buffer`, and frees it with `slf_buffer_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn slf_library_write(
    library: Option<&slf_library>,
    buffer: *mut *mut slf_buffer,
    error: ErrorOut,
) -> slf_status {
    guard(error, || {
        Out::required(buffer, "buffer")?.give(slf_buffer::new(units::write(&*given(library, "library")?.complete()?)))
    })
}

/// Frees a library.
#[unsafe(no_mangle)]
pub extern "C" fn slf_library_free(library: Option<Box<slf_library>>) {
    drop(library);
}
