//! Telling multiplexers, buses and registers by simulation: each passes one of several words on unchanged.

use rustc_hash::FxHashMap;

use super::shape::{DataInput, Shape};
use crate::datapath::logic::{Circuit, Lit, Reach, Simulation};
use crate::netlist::Netlist;
use crate::tech::units::UnitSpec;

/// Wider selects are tried one bit at a time only.
const WIDEST_BINARY_SELECT: usize = 8;
const WIDEST_SELECT: usize = 1024;

/// What a word is under one value of the select.
#[derive(Clone, PartialEq)]
enum Passed {
    /// `len` bits of a port from `offset`, with zeros above.
    Input {
        port: usize,
        offset: usize,
        len: usize,
    },
    State,
    Constant(Vec<u64>),
}

/// All that a word can be.
#[derive(Default)]
struct Selection {
    inputs: Vec<DataInput>,
    keeps_state: bool,
    has_constant: bool,
    one_hot: bool,
}

pub(super) fn as_selector(netlist: &Netlist, circuit: &Circuit) -> Option<Shape> {
    let [output] = &circuit.outputs[..] else { return None };
    let fewest = if circuit.has_tristate { 1 } else { 2 };
    let selection =
        select_candidates(circuit, &output.bits).filter(|_| circuit.flops.is_empty()).find_map(|selects| {
            analyse(circuit, &output.bits, &[], &selects).filter(|found| found.inputs.len() >= fewest)
        })?;
    let (bits, inputs) = (output.bits.len() as u32, selection.inputs.len() as u32);
    let spec = if circuit.has_tristate {
        UnitSpec::Bus { bits, inputs }
    } else {
        UnitSpec::Mux { bits, inputs, one_hot: selection.one_hot }
    };
    Some(Shape::of_circuit(netlist, circuit, spec, selection.inputs))
}

pub(super) fn as_register(netlist: &Netlist, circuit: &Circuit) -> Option<Shape> {
    let state = &circuit.outputs[circuit.result()?].bits;
    let next_of: FxHashMap<Lit, Lit> =
        circuit.flops.iter().flat_map(|&(state, next)| [(state, next), (!state, !next)]).collect();
    let next: Vec<Lit> = state.iter().map(|bit| next_of.get(bit).copied()).collect::<Option<_>>()?;
    let selection = select_candidates(circuit, &next)
        .filter(|_| circuit.flops.len() == state.len())
        .find_map(|selects| analyse(circuit, &next, state, &selects))?;
    let inputs: Vec<DataInput> = selection.inputs.into_iter().filter(|input| input.port.is_some()).collect();
    let spec = UnitSpec::Register {
        bits: state.len() as u32,
        inputs: inputs.len() as u32,
        enable: selection.keeps_state,
        reset: selection.has_constant,
    };
    Some(Shape::of_circuit(netlist, circuit, spec, inputs))
}

/// Sets of ports that may be the selects. A select bit reaches many bits of the word and a data bit one, which
/// says nothing about a word of one bit.
fn select_candidates(circuit: &Circuit, word: &[Lit]) -> impl Iterator<Item = Vec<usize>> + use<> {
    let ports = circuit.signal_ports();
    let reach = circuit.aig.reach(word);
    let reaches =
        |port: usize, how: fn(Reach) -> bool| circuit.inputs[port].bits.iter().any(|bit| how(reach[bit.node()]));
    let those = |wanted: &dyn Fn(usize) -> bool| ports.iter().copied().filter(|&port| wanted(port)).collect::<Vec<_>>();
    let mut candidates = vec![those(&|port| reaches(port, |reach| reach == Reach::Many))];
    if word.len() == 1 {
        for &one in ports.iter().rev() {
            candidates.extend([vec![one], those(&|port| port != one)]);
        }
    } else {
        // The select of an input that is one bit wide reaches only that bit, as does the input.
        for &one in ports.iter().filter(|&&port| circuit.inputs[port].bits.len() == 1).take(8) {
            candidates.push(those(&|port| port == one || candidates[0].contains(&port)));
        }
    }
    candidates.into_iter()
}

fn analyse(circuit: &Circuit, word: &[Lit], state: &[Lit], select_ports: &[usize]) -> Option<Selection> {
    let selects = Some(circuit.bits_of(select_ports)).filter(|selects| selects.len() <= WIDEST_SELECT)?;
    let data_ports: Vec<usize> =
        circuit.signal_ports().into_iter().filter(|port| !select_ports.contains(port)).collect();
    let mut simulation = Simulation::new(&circuit.aig, &mut fastrand::Rng::with_seed(1));
    let bits = data_ports
        .iter()
        .flat_map(|&port| circuit.inputs[port].bits.iter().enumerate().map(move |(bit, &lit)| (lit, (port, bit))));
    let origins: FxHashMap<u64, (usize, usize)> = bits.map(|(lit, origin)| (simulation.get(lit), origin)).collect();
    let state = simulation.word(state);
    let mut passed_under = |code: &[bool]| {
        simulation.hold(&selects, code.iter().copied());
        simulation.settle();
        let word = simulation.word(word);
        if word.iter().all(|&bit| bit == 0 || bit == u64::MAX) {
            return Some(Passed::Constant(word));
        }
        if word == state {
            return Some(Passed::State);
        }
        let &(port, offset) = origins.get(&word[0])?;
        let len =
            word.iter().zip(offset..).take_while(|&(bit, place)| origins.get(bit) == Some(&(port, place))).count();
        word[len..].iter().all(|&bit| bit == 0).then_some(Passed::Input { port, offset, len })
    };

    let count = selects.len();
    let one_hot_codes = (0..=count).map(|hot| (0..count).map(|bit| bit == hot).collect::<Vec<_>>());
    let all_codes = (0..if count <= WIDEST_BINARY_SELECT { 1_usize << count } else { 0 })
        .map(|code| (0..count).map(|bit| code >> bit & 1 == 1).collect());
    let mut found: Vec<(Passed, Vec<bool>)> = Vec::new();
    let (mut always_passes, mut distinct_hot) = (count <= WIDEST_BINARY_SELECT, 0);
    for (index, code) in one_hot_codes.chain(all_codes).enumerate() {
        match passed_under(&code) {
            Some(passed) if found.iter().all(|(other, _)| *other != passed) => {
                distinct_hot += usize::from(index < count);
                found.push((passed, code));
            }
            Some(_) => {}
            None if index <= count => return None,
            None => always_passes = false,
        }
    }
    let mut selection = collect(found);
    selection.one_hot = count >= 2 && distinct_hot == count && selection.inputs.len() <= count + usize::from(count > 2);
    // With all its ports taken for selects, any small circuit chooses among constants.
    let passes_a_port = selection.inputs.iter().any(|input| input.port.is_some());
    (passes_a_port && (always_passes || selection.one_hot)).then_some(selection)
}

fn collect(found: Vec<(Passed, Vec<bool>)>) -> Selection {
    let mut selection = Selection::default();
    for (passed, code) in found {
        let chosen_by = Some(code.into());
        match passed {
            Passed::State => selection.keeps_state = true,
            Passed::Input { port, offset, len } => {
                selection.inputs.push(DataInput { port: Some(port), offset, len, constant: None, chosen_by });
            }
            Passed::Constant(word) => {
                selection.has_constant = true;
                let value = word.iter().take(128).rev().fold(0, |value, &bit| value << 1 | u128::from(bit & 1));
                // Zero is what a multiplexer gives when nothing is selected.
                if value != 0 {
                    selection.inputs.push(DataInput {
                        port: None,
                        offset: 0,
                        len: word.len(),
                        constant: Some(value),
                        chosen_by,
                    });
                }
            }
        }
    }
    selection.inputs.sort_by_key(|input| (input.port.is_none(), input.port, input.offset));
    selection
}
