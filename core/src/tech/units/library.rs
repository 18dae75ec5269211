//! The library's tables.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{UnitModel, UnitSpec};
use crate::dfg::{Dfg, OpKind, OpKinds};
use crate::{Error, Result};

/// The grid that all units share.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SliceGeometry {
    /// The width of one bit slice.
    pub slice_width_um: f64,
    /// The tracks that run over one slice at no cost in area.
    pub tracks_over_cell: u32,
    /// The pitch of tracks in a routing channel.
    pub channel_pitch_um: f64,
}

/// Area and delay of logic without a word structure, from its [gate counts](super::Logic).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LogicModel {
    /// The area of one gate.
    pub gate_um2: f64,
    /// The area of one flip-flop.
    pub flop_um2: f64,
    /// The delay added each time an output's cone doubles.
    pub cone_ns: f64,
    /// The delay from the clock added each time the gates for one flip-flop double.
    pub fanout_ns: f64,
    /// The delay of a bare flip-flop.
    pub clock_to_output_ns: f64,
    /// Its setup time.
    pub setup_ns: f64,
    /// The capacitance of an input.
    pub input_ff: f64,
    /// The added delay for each picofarad of load.
    pub drive_ns_per_pf: f64,
}

/// One kind of unit at one size. Other sizes are interpolated.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// Its width.
    pub bits: u32,
    /// The data inputs of a multiplexer or bus; 0 for other kinds.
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
    pub input_profile: Vec<f64>,
    /// The slowest way to evenly spaced output bits, likewise.
    pub output_profile: Vec<f64>,
}

/// Replaces the library's delays, as a plugin does.
pub trait DelayModel: Send + Sync + std::fmt::Debug {
    /// The unloaded delay of a unit, or `None` to keep the library's, which is `library_ns`.
    fn delay_ns(&self, spec: &UnitSpec, library_ns: f64) -> Result<Option<f64>>;
}

/// Units by kind and width.
///
/// A kind is `register`, `register_enable`, `register_reset`, `mux`, `mux_one_hot`, `bus`, `memory`, or the
/// operations of a functional unit, such as `mul` or `add+sub`, with `_pipelined` after them for two stages.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct UnitLibrary {
    /// Its name.
    pub name: String,
    /// What it stands for, and how it was made.
    pub description: String,
    /// The grid.
    pub geometry: SliceGeometry,
    /// The capacitance of a wire.
    pub wire_ff_per_um: f64,
    /// The 1991 paper's α.
    pub um2_per_transistor: f64,
    /// Controllers and other logic.
    pub logic: LogicModel,
    /// Replaces the delays of the entries.
    pub delay_model: Option<Arc<dyn DelayModel>>,
    /// Each kind's entries, by inputs and then by bits.
    entries: BTreeMap<String, Vec<Entry>>,
}

const FIXED_KINDS: [&str; 7] = ["register", "register_enable", "register_reset", "mux", "mux_one_hot", "bus", "memory"];
pub(super) const PIPELINED: &str = "_pipelined";

impl UnitLibrary {
    /// Adds an entry. Of `height_um` and `transistors`, one may be 0: it then follows from the other.
    pub fn add(&mut self, kind: &str, mut entry: Entry) -> Result<()> {
        let kind = canonical_kind(kind)?;
        let refuse = |cause: &str, help: &str| {
            Err(Error::input(format!("`{kind}` of {} bits {cause}", entry.bits)).with_help(help))
        };
        let Entry {
            height_um, transistors, delay_ns, input_ff, drive_ns_per_pf, select_ns, select_ff, setup_ns, ..
        } = entry;
        let figures = [height_um, transistors, delay_ns, input_ff, drive_ns_per_pf, select_ns, select_ff, setup_ns];
        if !(1..=Dfg::MAX_WIDTH).contains(&entry.bits) || !figures.iter().all(|figure| (0.0..1e7).contains(figure)) {
            return refuse("has a figure out of range", "give at least one bit, and figures from 0 to ten million");
        }
        if !entry.input_profile.iter().chain(&entry.output_profile).all(|share| (0.0..=1.0).contains(share)) {
            return refuse("has a profile outside 0 to 1", "give each bit's delay as a share of the slowest");
        }
        if (kind.starts_with("mux") || kind == "bus") != (entry.inputs > 0) {
            return refuse("has a wrong `inputs`", "give `inputs` for multiplexers and buses, and for nothing else");
        }
        let um_per_transistor = self.um2_per_transistor / self.geometry.slice_width_um;
        match (height_um > 0.0, transistors > 0.0, um_per_transistor.is_normal()) {
            (true, false, true) => entry.transistors = height_um / um_per_transistor,
            (false, true, true) => entry.height_um = transistors * um_per_transistor,
            (true, ..) => {}
            _ => {
                return refuse(
                    "has no size",
                    "give `height_um`, or `transistors` and the library's `um2_per_transistor`",
                );
            }
        }
        let size = |entry: &Entry| (entry.inputs, entry.bits);
        let Err(place) = self.entries_of(&kind).binary_search_by_key(&size(&entry), size) else {
            return refuse("is given twice", "remove one");
        };
        self.entries.entry(kind).or_default().insert(place, entry);
        Ok(())
    }

    /// All entries with their kinds.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.entries.iter().flat_map(|(kind, entries)| entries.iter().map(move |entry| (kind.as_str(), entry)))
    }

    pub(super) fn entries_of(&self, kind: &str) -> &[Entry] {
        self.entries.get(kind).map_or(&[], Vec::as_slice)
    }

    /// Figures for logic in the usual proportions to the library's first register, for a library that gives none.
    pub fn logic_like_register(&self) -> Result<LogicModel> {
        let Some((_, register)) = self.entries().find(|(kind, _)| kind.starts_with("register")) else {
            return Err(Error::input("the unit library has neither a register nor figures for logic")
                .with_help("add an entry of kind `register`"));
        };
        let flop_um2 = register.height_um * self.geometry.slice_width_um;
        Ok(LogicModel {
            gate_um2: flop_um2 / 6.0,
            flop_um2,
            cone_ns: register.delay_ns / 6.0,
            fanout_ns: register.delay_ns / 12.0,
            clock_to_output_ns: register.delay_ns,
            setup_ns: register.setup_ns,
            input_ff: register.input_ff,
            drive_ns_per_pf: register.drive_ns_per_pf,
        })
    }

    /// Checks the figures that all units share.
    pub fn check(&self) -> Result<()> {
        let (geometry, logic) = (self.geometry, self.logic);
        let sizes = [
            ("slice_width_um", geometry.slice_width_um),
            ("channel_pitch_um", geometry.channel_pitch_um),
            ("gate_um2", logic.gate_um2),
            ("flop_um2", logic.flop_um2),
        ];
        let others = [
            ("wire_ff_per_um", self.wire_ff_per_um),
            ("um2_per_transistor", self.um2_per_transistor),
            ("cone_ns", logic.cone_ns),
            ("fanout_ns", logic.fanout_ns),
            ("clock_to_output_ns", logic.clock_to_output_ns),
            ("setup_ns", logic.setup_ns),
            ("input_ff", logic.input_ff),
            ("drive_ns_per_pf", logic.drive_ns_per_pf),
        ];
        let figures = sizes.map(|figure| (figure, 0.001)).into_iter().chain(others.map(|figure| (figure, 0.0)));
        match figures.into_iter().find(|&((_, value), least)| !(least..1e6).contains(&value)) {
            Some(((name, value), least)) => Err(Error::input(format!("the unit library's `{name}` is {value}"))
                .with_help(format!("give a figure from {least} to a million"))),
            None => Ok(()),
        }
    }

    /// The figures of a unit. One that has no entry is estimated from those there are.
    pub fn model(&self, spec: &UnitSpec) -> Result<UnitModel> {
        let mut model = super::compose::model(self, spec);
        let own = model.intrinsic_ns();
        let replacement = self.delay_model.as_ref().filter(|_| own > 0.0).map(|other| other.delay_ns(spec, own));
        match replacement.transpose()?.flatten() {
            Some(delay) if (0.0..1e9).contains(&delay) => model.scale_delays(delay / own),
            Some(delay) => {
                return Err(Error::input(format!(
                    "the delay model gives {delay} ns for a {} ({spec})",
                    spec.kind().name()
                ))
                .with_help("it has to give a finite delay of at least 0"));
            }
            None => {}
        }
        Ok(model)
    }
}

/// The kind with its operations in the order in which [`OpKinds`] prints them.
fn canonical_kind(kind: &str) -> Result<String> {
    let kind = kind.to_lowercase();
    if FIXED_KINDS.contains(&kind.as_str()) {
        return Ok(kind);
    }
    let (operations, suffix) = kind.strip_suffix(PIPELINED).map_or((kind.as_str(), ""), |rest| (rest, PIPELINED));
    let kinds: Option<OpKinds> = operations.split('+').map(|name| OpKind::from_name(name.trim())).collect();
    kinds.map(|kinds| format!("{kinds}{suffix}")).ok_or_else(|| {
        Error::input(format!("`{kind}` is no kind of unit"))
            .with_help(format!("use {}, or operations such as add, mul_pipelined or add+sub", FIXED_KINDS.join(", ")))
    })
}
