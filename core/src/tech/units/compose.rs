//! The model of any unit, put together from a library's entries.

use super::library::PIPELINED;
use super::table::{Growth, entry_at, slacks};
use super::{Coupling, Function, Logic, UnitLibrary, UnitModel, UnitSpec};
use crate::dfg::OpKind::{self, *};
use crate::dfg::OpKinds;

/// A memory bit against a flip-flop, where the library has no entry for memories.
const MEMORY_BIT_SHARE: f64 = 0.25;

pub(super) fn model(library: &UnitLibrary, spec: &UnitSpec) -> UnitModel {
    match *spec {
        UnitSpec::Register { bits, inputs, enable, reset } => {
            let mut model = register(library, bits, enable, reset);
            if inputs > 1 {
                let mux = selector(library, "mux", bits, inputs);
                add_size(&mut model, &mux, 1.0);
                model.select_setup_ns = model.select_setup_ns.max(model.setup_ns + mux.select_delay_ns);
                model.setup_ns += mux.delay_ns;
            }
            model
        }
        UnitSpec::Mux { bits, inputs, one_hot } => {
            selector(library, if one_hot { "mux_one_hot" } else { "mux" }, bits, inputs)
        }
        UnitSpec::Bus { bits, inputs } => selector(library, "bus", bits, inputs),
        UnitSpec::Function(function) => functional_unit(library, function),
        UnitSpec::Memory { bits, words, ports } => memory(library, bits, words, ports),
        UnitSpec::Control(ref logic) => random_logic(library, logic),
        UnitSpec::Port { .. } => UnitModel::default(),
    }
}

/// The entry `kind`, `bits` wide, with the size and delay that it has at `strength` bits.
fn listed(
    library: &UnitLibrary,
    kind: &str,
    bits: u32,
    strength: f64,
    inputs: u32,
    growth: Growth,
) -> Option<UnitModel> {
    let entries = Some(library.entries_of(kind)).filter(|entries| !entries.is_empty())?;
    let entry = entry_at(entries, strength, inputs, growth);
    let mut model = UnitModel {
        area_um2: entry.height_um * library.geometry.slice_width_um * strength,
        transistors: entry.transistors * strength,
        input_ff: entry.input_ff,
        select_ff: entry.select_ff,
        drive_ns_per_ff: entry.drive_ns_per_pf / 1000.0,
        output_slack_ns: slacks(&entry.output_profile, bits, entry.delay_ns),
        ..UnitModel::default()
    };
    if kind.starts_with("register") || kind.ends_with(PIPELINED) {
        (model.clock_to_output_ns, model.setup_ns, model.select_setup_ns) =
            (entry.delay_ns, entry.setup_ns, entry.select_ns);
    } else {
        (model.delay_ns, model.select_delay_ns) = (entry.delay_ns, entry.select_ns);
    }
    model.input_slack_ns = slacks(&entry.input_profile, bits, model.delay_ns.max(model.setup_ns));
    Some(model)
}

fn add_size(model: &mut UnitModel, part: &UnitModel, count: f64) {
    model.area_um2 += count * part.area_um2;
    model.transistors += count * part.transistors;
    model.estimated |= part.estimated;
}

/// The last resort: `gates` plain gates in cones of `cone`.
fn from_gates(library: &UnitLibrary, gates: f64, cone: f64, flops: u32) -> UnitModel {
    let logic = Logic { gates: gates as u32, flops, state_cone: cone as u32, output_cones: vec![cone as u32], bits: 1 };
    UnitModel { estimated: true, coupling: Coupling::Bitwise, ..random_logic(library, &logic) }
}

fn register(library: &UnitLibrary, bits: u32, enable: bool, reset: bool) -> UnitModel {
    let kinds = match (enable, reset) {
        (_, true) => ["register_reset", "register_enable", "register"],
        (true, _) => ["register_enable", "register", "register_reset"],
        _ => ["register", "register_enable", "register_reset"],
    };
    let found = kinds.iter().find_map(|kind| listed(library, kind, bits, bits.into(), 0, (0.0, 0.0)));
    found.unwrap_or_else(|| UnitModel { delay_ns: 0.0, ..from_gates(library, 0.0, 0.0, bits) })
}

fn selector(library: &UnitLibrary, kind: &str, bits: u32, inputs: u32) -> UnitModel {
    let of_kind = |kind| listed(library, kind, bits, bits.into(), inputs, (0.0, 0.0));
    let stand_in = || ["mux_one_hot", "mux", "bus"].into_iter().find_map(of_kind);
    let gates = 2.0 * f64::from(inputs);
    of_kind(kind)
        .or_else(|| {
            stand_in()
                .map(|model| UnitModel { estimated: kind == "bus" || library.entries_of("mux").is_empty(), ..model })
        })
        .unwrap_or_else(|| from_gates(library, gates * f64::from(bits), gates, 0))
}

/// The kind whose hardware serves for `kind`, unless the library has the kind itself.
fn hardware_for(library: &UnitLibrary, kind: OpKind) -> OpKind {
    match kind {
        _ if kind != Mux && !library.entries_of(kind.name()).is_empty() => kind,
        Le | Gt | Ge | Compare => Lt,
        Ne => Eq,
        Sra => Shr,
        Rem => Div,
        Neg => Sub,
        FloatSub => FloatAdd,
        Mux => Select,
        _ => kind,
    }
}

fn coupling_of(kind: OpKind) -> Coupling {
    match kind {
        And | Or | Xor | Not | Select => Coupling::Bitwise,
        Add | Sub | Neg | Mul => Coupling::Carry,
        _ => Coupling::Full,
    }
}

/// The width of the square, truncated multiplier that has as many partial products as this one.
fn multiplier_strength(function: Function) -> f64 {
    let [wide, narrow] = function.operand_bits;
    let products: f64 = (0..narrow).map(|row| f64::from(wide.min(function.result_bits.saturating_sub(row)))).sum();
    (((8.0 * products + 1.0).sqrt() - 1.0) / 2.0).max(1.0)
}

/// The library's own entry for exactly these kinds.
fn listed_function(library: &UnitLibrary, kinds: OpKinds, suffix: &str, function: Function) -> Option<UnitModel> {
    let is_array = kinds.intersects(OpKinds::of(&[Mul, Div, Rem]));
    let coupling = kinds.iter().map(coupling_of).max().unwrap_or_default();
    let growth = (f64::from(is_array), f64::from(coupling != Coupling::Bitwise));
    let strength = if kinds.contains(Mul) { multiplier_strength(function) } else { function.bits().into() };
    let model = listed(library, &format!("{kinds}{suffix}"), function.bits(), strength, 0, growth)?;
    Some(UnitModel { coupling, ..model })
}

fn functional_unit(library: &UnitLibrary, function: Function) -> UnitModel {
    // `Other` beside known kinds only says that the unit may do more.
    let known = function.kinds.iter().filter(|&kind| kind != Other);
    // Adding a constant takes half adders, as negating does.
    let counts = |kind| matches!(kind, Add | Sub) && function.operands == 1 && !library.entries_of("neg").is_empty();
    let kinds: OpKinds = known.map(|kind| if counts(kind) { Neg } else { hardware_for(library, kind) }).collect();
    let two_stage = (function.stages == 1).then(|| listed_function(library, kinds, PIPELINED, function)).flatten();
    let mut model = two_stage.unwrap_or_else(|| pipeline(library, combinational(library, kinds, function), function));
    model.macrocell = function.is_macrocell();
    if function.result_bits < function.bits() && model.coupling == Coupling::Full {
        model.output_slack_ns.clear();
    }
    model
}

/// The largest groups of kinds that the library lists, side by side, with a multiplexer to choose among them.
fn combinational(library: &UnitLibrary, kinds: OpKinds, function: Function) -> UnitModel {
    if let Some(model) = listed_function(library, kinds, "", function).filter(|_| !kinds.is_empty()) {
        return model;
    }
    let (mut parts, mut left) = (Vec::new(), kinds);
    for pair in [[Add, Sub], [Shl, Shr]].iter().filter(|pair| pair.iter().all(|&kind| kinds.contains(kind))) {
        if let Some(model) = listed_function(library, OpKinds::of(pair), "", function) {
            parts.push(model);
            left = left.iter().filter(|kind| !pair.contains(kind)).collect();
        }
    }
    parts.extend(left.iter().map(|kind| single(library, kind, function)));
    parts.sort_by(|a, b| a.delay_ns.total_cmp(&b.delay_ns));
    let mut model = parts.pop().unwrap_or_else(|| single(library, Other, function));
    if parts.is_empty() {
        return model;
    }
    for part in &parts {
        add_size(&mut model, part, 1.0);
        model.input_ff += part.input_ff;
        model.coupling = model.coupling.max(part.coupling);
    }
    let mux = selector(library, "mux", function.result_bits, parts.len() as u32 + 1);
    // The slowest part enters at the multiplexer's last gate, as synthesis would have it.
    let last_gate = selector(library, "mux", function.result_bits, 2).delay_ns;
    let slowest_other = parts.last().map_or(0.0, |part| part.delay_ns) + mux.delay_ns;
    add_size(&mut model, &mux, 1.0);
    model.delay_ns = (model.delay_ns + last_gate).max(slowest_other);
    model.select_delay_ns = (model.select_delay_ns + last_gate).max(mux.select_delay_ns);
    model.select_ff += mux.select_ff;
    model.drive_ns_per_ff = mux.drive_ns_per_ff;
    model.output_slack_ns.iter_mut().for_each(|slack| *slack = slack.min(model.delay_ns - slowest_other));
    model
}

/// One kind: the library's entry, or else an estimate from simpler kinds in series.
fn single(library: &UnitLibrary, kind: OpKind, function: Function) -> UnitModel {
    let bits = function.bits();
    if kind == Select {
        let mut mux = selector(library, "mux", bits, function.operands.saturating_sub(1).max(2));
        mux.delay_ns = mux.delay_ns.max(mux.select_delay_ns);
        return UnitModel { coupling: Coupling::Full, ..mux };
    }
    if let Some(model) = listed_function(library, OpKinds::of(&[kind]), "", function) {
        return model;
    }
    let mantissa = (bits * 4 / 5).max(1);
    let exponent = (bits - mantissa).max(1);
    // Kind, width, copies, and how many of them lie on the longest path.
    let recipe: &[(OpKind, u32, u32, u32)] = match kind {
        Div => &[(Sub, bits, bits, bits), (Select, bits, bits, bits)],
        Mul => &[(Add, bits, bits.div_ceil(2), 2), (And, bits, bits.div_ceil(2), 1)],
        FloatAdd => &[(Sub, exponent, 2, 1), (Shr, mantissa, 2, 2), (Add, mantissa, 2, 2), (Select, bits, 2, 1)],
        FloatMul => &[(Mul, mantissa * 7 / 5, 1, 1), (Add, exponent, 2, 0), (Add, mantissa, 1, 1)],
        FloatDiv => &[(Div, mantissa, 1, 1), (Sub, exponent, 2, 0), (Add, mantissa, 1, 1)],
        FloatConvert => &[(Shr, bits, 1, 1), (Add, bits, 1, 1)],
        FloatCompare => &[(Lt, bits, 1, 1), (Eq, bits, 1, 0)],
        Shl | Shr => &[(Select, bits, bits.ilog2().max(1), bits.ilog2().max(1))],
        Add => {
            return UnitModel {
                coupling: Coupling::Carry,
                ..from_gates(library, 12.0 * f64::from(bits), f64::from(bits).powi(3), 0)
            };
        }
        And | Or | Xor | Not => return from_gates(library, f64::from(bits), 1.0, 0),
        _ => &[(Add, bits, 1, 1)],
    };
    let mut model = UnitModel { estimated: true, coupling: coupling_of(kind), ..UnitModel::default() };
    for &(kind, bits, copies, in_series) in recipe {
        let part = single(library, kind, Function::new(OpKinds::of(&[kind]), bits));
        add_size(&mut model, &part, copies.into());
        model.delay_ns += f64::from(in_series) * (part.delay_ns + part.drive_ns_per_ff * part.input_ff);
        model.input_ff = model.input_ff.max(part.input_ff);
        model.drive_ns_per_ff = part.drive_ns_per_ff;
    }
    model
}

/// Cuts a combinational unit into equal stages.
fn pipeline(library: &UnitLibrary, mut model: UnitModel, function: Function) -> UnitModel {
    if function.stages == 0 {
        return model;
    }
    // A cut through the middle of a unit crosses about twice its width.
    let rank = register(library, function.bits(), false, false);
    add_size(&mut model, &rank, 2.0 * f64::from(function.stages));
    model.scale_delays(1.0 / f64::from(function.stages + 1));
    let stage = std::mem::take(&mut model.delay_ns);
    model.select_setup_ns = std::mem::take(&mut model.select_delay_ns) + rank.setup_ns;
    model.setup_ns = stage + rank.setup_ns;
    model.clock_to_output_ns = stage + rank.clock_to_output_ns;
    if function.stages > 1 {
        model.inner_period_ns = model.clock_to_output_ns + rank.setup_ns;
    }
    model
}

/// A `memory` entry gives the size of one bit, and the access time of 256 words.
fn memory(library: &UnitLibrary, bits: u32, words: u32, ports: u32) -> UnitModel {
    let flop = register(library, bits, true, false);
    let mut model = listed(library, "memory", bits, bits.into(), 0, (0.0, 0.0)).unwrap_or_else(|| UnitModel {
        area_um2: flop.area_um2 * MEMORY_BIT_SHARE,
        transistors: flop.transistors * MEMORY_BIT_SHARE,
        delay_ns: 3.0 * selector(library, "mux", bits, 4).select_delay_ns,
        estimated: true,
        ..flop.clone()
    });
    let cells = f64::from(words) * (1.0 + 0.4 * f64::from(ports.saturating_sub(1)));
    (model.area_um2, model.transistors) = (model.area_um2 * cells, model.transistors * cells);
    add_size(&mut model, &flop, ports.into());
    model.delay_ns *= (f64::from(words.max(2)).log2() + 4.0) / 12.0;
    model.select_delay_ns = model.delay_ns;
    model.clock_to_output_ns = model.delay_ns + flop.clock_to_output_ns;
    (model.setup_ns, model.select_setup_ns) = (flop.select_setup_ns.max(flop.setup_ns), flop.select_setup_ns);
    UnitModel { macrocell: true, coupling: Coupling::Full, ..model }
}

fn random_logic(library: &UnitLibrary, logic: &Logic) -> UnitModel {
    let figures = library.logic;
    let through = |cone: u32| figures.cone_ns * Logic::doublings(cone);
    // An output that comes straight from a flip-flop does not wait for the buffers before the decoder.
    let decoding = if logic.flops > 0 { figures.fanout_ns * logic.fanout_doublings() } else { 0.0 };
    let to_output = |cone: u32| if cone > 0 { decoding + through(cone) } else { 0.0 };
    let slowest = to_output(logic.output_cones.iter().copied().max().unwrap_or(0));
    let area_um2 = figures.gate_um2 * f64::from(logic.gates) + figures.flop_um2 * f64::from(logic.flops);
    let mut model = UnitModel {
        area_um2,
        transistors: if library.um2_per_transistor > 0.0 { area_um2 / library.um2_per_transistor } else { 0.0 },
        input_ff: figures.input_ff,
        select_ff: figures.input_ff,
        drive_ns_per_ff: figures.drive_ns_per_pf / 1000.0,
        delay_ns: slowest,
        select_delay_ns: slowest,
        coupling: Coupling::Full,
        port_slack_ns: logic.output_cones.iter().map(|&cone| slowest - to_output(cone)).collect(),
        ..UnitModel::default()
    };
    if logic.flops > 0 {
        model.clock_to_output_ns = figures.clock_to_output_ns + slowest;
        model.setup_ns = through(logic.state_cone) + figures.setup_ns;
        model.select_setup_ns = model.setup_ns;
        model.inner_period_ns = figures.clock_to_output_ns + decoding + model.setup_ns;
    }
    model
}
