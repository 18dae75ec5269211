//! Telling functional units by simulation: under each function code, the result is that of a known operator.

use std::cmp::Reverse;

use super::shape::{DataInput, Shape};
use crate::datapath::logic::words::{Cases, Gates, invert};
use crate::datapath::logic::{Circuit, Simulation};
use crate::dfg::OpKind::{self, *};
use crate::dfg::OpKinds;
use crate::netlist::Netlist;
use crate::tech::units::{Function, UnitSpec};

const WIDEST_FUNCTION_CODE: usize = 8;
const WIDEST_OPERAND: usize = 512;
const DEEPEST_PIPELINE: u32 = 16;

/// What a circuit does with one choice of operand ports.
struct Match {
    operands: Vec<usize>,
    kinds: OpKinds,
    stages: u32,
    /// The share of function codes under which the result is known.
    explained: f64,
}

pub(super) fn as_function(netlist: &Netlist, circuit: &Circuit) -> Option<Shape> {
    let result_bits = circuit.outputs[circuit.result()?].bits.len();
    let width = |port: usize| circuit.inputs[port].bits.len();
    let mut widest = circuit.signal_ports();
    widest.sort_by_key(|&port| Reverse(width(port)));
    widest.truncate(3);
    widest.sort_unstable();
    let ordered = widest.iter().flat_map(|&a| widest.iter().filter(move |&&b| a < b).map(move |&b| vec![a, b]));
    let reversed = ordered.clone().map(|pair| vec![pair[1], pair[0]]);
    let mut best: Option<Match> = None;
    for operands in ordered.chain(reversed).chain(widest.iter().map(|&port| vec![port])) {
        let merit = |found: &Match| (found.operands.iter().map(|&port| width(port)).sum::<usize>(), found.explained);
        best = match (best, try_operands(circuit, operands)) {
            (Some(best), Some(found)) if merit(&found) <= merit(&best) => Some(best),
            (best, found) => found.or(best),
        };
    }
    let Match { operands, mut kinds, stages, explained } = best?;
    if explained < 1.0 {
        kinds.insert(Other);
    }
    let widths = [operands[0], operands[operands.len() - 1]].map(|port| width(port) as u32);
    let function = Function {
        kinds,
        operand_bits: [widths[0].max(widths[1]), widths[0].min(widths[1])],
        result_bits: result_bits as u32,
        operands: operands.len() as u32,
        stages,
    };
    let inputs = operands.iter().map(|&port| DataInput::whole(circuit, port)).collect();
    Some(Shape::of_circuit(netlist, circuit, UnitSpec::Function(function), inputs))
}

fn try_operands(circuit: &Circuit, operands: Vec<usize>) -> Option<Match> {
    let result = &circuit.outputs[circuit.result()?].bits;
    let code_ports: Vec<usize> = circuit.signal_ports().into_iter().filter(|port| !operands.contains(port)).collect();
    let code = circuit.bits_of(&code_ports);
    let words: Vec<_> = operands.iter().map(|&port| &circuit.inputs[port].bits).collect();
    if code.len() > WIDEST_FUNCTION_CODE || words.iter().any(|word| word.len().max(result.len()) > WIDEST_OPERAND) {
        return None;
    }
    let mut random = fastrand::Rng::with_seed(1);
    let (a, b) = stimulus(&mut random, words[0].len(), words.get(1).map_or(0, |word| word.len()));
    let expected = references(&a, &b, result.len());
    let mut found = Match { operands, kinds: OpKinds::default(), stages: 0, explained: 0.0 };
    for value in 0..1_usize << code.len() {
        let mut simulation = Simulation::new(&circuit.aig, &mut random);
        simulation.hold(&code, (0..).map(|bit| value >> bit & 1 == 1));
        for (word, values) in words.iter().zip([&a, &b]) {
            word.iter().zip(values).for_each(|(&bit, &value)| simulation.set(bit, value));
        }
        // With its inputs held, a pipeline shows the result after one clock for each rank of registers.
        for stages in 0..=if circuit.flops.is_empty() { 0 } else { DEEPEST_PIPELINE } {
            simulation.settle();
            let word = simulation.word(result);
            let known = expected.iter().find(|(_, expected)| *expected == word).map(|&(kind, _)| kind);
            if let Some(kind) = known.filter(|&kind| kind != Copy) {
                found.kinds.insert(kind);
                found.stages = found.stages.max(stages);
            }
            let next: Vec<u64> = circuit.flops.iter().map(|&(_, next)| simulation.get(next)).collect();
            let is_settled = circuit.flops.iter().zip(&next).all(|(&(state, _), &next)| simulation.get(state) == next);
            let is_idle =
                is_settled && (!circuit.flops.is_empty() || word.iter().all(|&bit| bit == 0 || bit == u64::MAX));
            if known.is_some() || is_idle {
                found.explained += 1.0 / f64::from(1 << code.len());
                break;
            }
            circuit.flops.iter().zip(next).for_each(|(&(state, _), next)| simulation.set(state, next));
        }
    }
    Some(found).filter(|found| !found.kinds.is_empty() && found.explained >= 0.5)
}

/// Random operands, with the cases that chance would miss: equal ones, nearly equal ones, and a small `b`.
fn stimulus(random: &mut fastrand::Rng, a_bits: usize, b_bits: usize) -> (Vec<u64>, Vec<u64>) {
    const EQUAL: u64 = 0xffff;
    const NEARLY: u64 = 0xff00;
    const SMALL: u64 = 0xffff_0000;
    let a: Vec<u64> =
        (0..a_bits).map(|bit| random.u64(..) & if bit < b_bits || b_bits == 0 { u64::MAX } else { !EQUAL }).collect();
    let small_bits = a_bits.next_power_of_two().ilog2() as usize;
    let mut b: Vec<u64> = (0..b_bits)
        .map(|bit| {
            let copied = a.get(bit).copied().unwrap_or(0) ^ (random.u64(..) & random.u64(..) & random.u64(..) & NEARLY);
            copied & EQUAL | random.u64(..) & !EQUAL & if bit < small_bits { u64::MAX } else { !SMALL }
        })
        .collect();
    // Dividers differ in what they make of a zero divisor.
    if b.len() > 2 {
        b[0] |= !Cases.any(&b);
    }
    (a, b)
}

/// The result of each operator, unsigned and signed. The first that fits is taken, so simpler ones come first.
fn references(a: &[u64], b: &[u64], bits: usize) -> Vec<(OpKind, Vec<u64>)> {
    let gates = &mut Cases;
    let common = a.len().max(b.len()).max(bits);
    let mut results = Vec::new();
    for signed in [false, true] {
        let (x, y) = (Cases::resize(a, common, signed), Cases::resize(b, common, signed));
        let (zero, one) = (vec![0; common], Cases::resize(&[u64::MAX], common, false));
        results.extend([(Copy, x.clone()), (Not, invert(&x)), (Neg, gates.subtract(&zero, &x).0)]);
        if b.is_empty() {
            results.extend([(Add, gates.add(&x, &one, 0).0), (Sub, gates.subtract(&x, &one).0)]);
            continue;
        }
        let (less, greater, equal) = (gates.less(&x, &y, signed), gates.less(&y, &x, signed), gates.equal(&x, &y));
        let comparisons = [(Lt, less), (Gt, greater), (Le, !greater), (Ge, !less), (Eq, equal), (Ne, !equal)];
        let comparisons = comparisons.map(|(kind, bit)| (kind, vec![bit]));
        // In one bit, a sum is an exclusive or, and so is a test for inequality of one-bit operands.
        let (early, late) = comparisons.split_at(if bits == 1 && common > 1 { comparisons.len() } else { 0 });
        results.extend_from_slice(early);
        let (quotient, rest) = gates.divide(&x, &y, signed);
        results.extend([
            (Copy, y.clone()),
            (And, gates.zip(&x, &y, Cases::and)),
            (Or, gates.zip(&x, &y, Cases::or)),
            (Xor, gates.zip(&x, &y, Cases::xor)),
            (Add, gates.add(&x, &y, 0).0),
            (Sub, gates.subtract(&x, &y).0),
            (Mul, gates.multiply(&x, &y)),
        ]);
        // An ALU shifts by the low bits of its second operand.
        for amount in [b, &b[..b.len().min(a.len().next_power_of_two().ilog2().max(1) as usize)]] {
            let ways = [(Shl, true, 0), (Shr, false, 0), (Sra, false, x[common - 1])];
            results.extend(ways.map(|(kind, left, fill)| (kind, gates.shift(&x, amount, left, fill))));
        }
        results.extend_from_slice(late);
        results.extend([(Div, quotient), (Rem, rest)]);
        // The same hardware, with a carry or an inverted result.
        results.extend([
            (Add, gates.add(&x, &y, u64::MAX).0),
            (Sub, gates.add(&x, &invert(&y), 0).0),
            (And, invert(&gates.zip(&x, &y, Cases::and))),
            (Or, invert(&gates.zip(&x, &y, Cases::or))),
            (Xor, invert(&gates.zip(&x, &y, Cases::xor))),
        ]);
    }
    results.into_iter().map(|(kind, word)| (kind, Cases::resize(&word, bits, false))).collect()
}
