//! A direct evaluation of an integer graph, in the order of its file. It knows nothing of steps, units or registers.

use std::collections::BTreeMap;

use slicefold_core::Id;
use slicefold_core::dfg::{BlockId, Dfg, Op, OpKind, ValueId};

pub struct Machine<'a> {
    dfg: &'a Dfg,
    values: Vec<u128>,
    /// What the operations computed in the iteration before.
    previous: Vec<u128>,
    pub memories: Vec<Vec<u128>>,
}

pub fn cut(number: u128, bits: u32) -> u128 {
    number & u128::MAX >> (128 - bits)
}

impl<'a> Machine<'a> {
    pub fn new(dfg: &'a Dfg) -> Self {
        let literal = |text: &String| text.parse::<i128>().unwrap() as u128;
        let values = dfg.values.iter().map(|(id, value)| cut(value.constant.as_ref().map_or(0, literal), dfg.bits(id)));
        let memories = dfg.memories.values().map(|memory| vec![0; memory.words as usize]).collect();
        Self { dfg, values: values.collect(), previous: vec![0; dfg.values.len()], memories }
    }

    pub fn memory(&mut self, name: &str) -> &mut Vec<u128> {
        &mut self.memories[self.dfg.memories.values().position(|memory| memory.name == name).unwrap()]
    }

    fn set(&mut self, value: ValueId, number: u128) {
        self.values[value.index()] = cut(number, self.dfg.bits(value));
    }

    /// One iteration: the words that go out, by port. With `again`, inputs that are carried into are not taken.
    pub fn run(&mut self, inputs: &BTreeMap<String, u128>, again: bool) -> BTreeMap<String, Vec<u128>> {
        let (dfg, mut outputs) = (self.dfg, BTreeMap::<_, Vec<_>>::new());
        for input in dfg.inputs.iter().filter(|input| !again || dfg.carries.iter().all(|carry| carry.to != input.value))
        {
            self.set(input.value, inputs[&dfg.ports[input.port].name]);
        }
        let (mut from, mut block) = (None, dfg.blocks.ids().next());
        loop {
            let ops = || dfg.ops.values().filter(|op| op.block == block);
            let chosen = |phi: &Op| {
                self.values[phi.operands.iter().find(|operand| operand.block == from).unwrap().value.index()]
            };
            let phis: Vec<_> =
                ops().filter(|op| op.kind == OpKind::Phi).map(|phi| (phi.result.unwrap(), chosen(phi))).collect();
            phis.into_iter().for_each(|(value, number)| self.set(value, number));
            for op in ops().filter(|op| op.kind != OpKind::Phi) {
                let number = self.compute(op, inputs);
                op.result.into_iter().for_each(|result| self.set(result, number));
                if let Some(port) = op.port.filter(|_| op.kind == OpKind::Write) {
                    outputs.entry(dfg.ports[port].name.clone()).or_default().push(number);
                }
            }
            let Some(next) = block.and_then(|block| self.successor(block)) else { break };
            (from, block) = (block, Some(next));
        }
        for output in &dfg.outputs {
            outputs.entry(dfg.ports[output.port].name.clone()).or_default().push(self.values[output.value.index()]);
        }
        self.previous.clone_from(&self.values);
        dfg.carries.iter().for_each(|carry| self.set(carry.to, self.previous[carry.from.index()]));
        outputs
    }

    fn successor(&self, block: BlockId) -> Option<BlockId> {
        let branch = self.dfg.ops.values().find(|op| op.block == Some(block) && op.kind == OpKind::Branch);
        let words: Vec<u128> =
            branch.iter().flat_map(|op| &op.operands).map(|at| self.values[at.value.index()]).collect();
        let way = match words[..] {
            [] => 0,
            [test] => usize::from(test != 0),
            [test, ref cases @ ..] => cases.iter().position(|&case| case == test).map_or(0, |case| case + 1),
        };
        self.dfg.blocks[block].successors.get(way).copied()
    }

    fn compute(&mut self, op: &Op, inputs: &BTreeMap<String, u128>) -> u128 {
        use OpKind as K;
        let read = |at: &slicefold_core::dfg::Operand| if at.carried { &self.previous } else { &self.values }[at.value.index()];
        let raw: Vec<u128> = op.operands.iter().map(read).collect();
        let bits = |position: usize| self.dfg.bits(op.operands[position].value);
        let signed = |position: usize| ((raw[position] << (128 - bits(position))) as i128) >> (128 - bits(position));
        let number = |position: usize| if op.signed { signed(position) } else { raw[position] as i128 };
        let fold = |combine: fn(i128, i128) -> i128| (0..raw.len()).map(number).reduce(combine).unwrap() as u128;
        let amount = || raw[1].min(127) as u32;
        let element =
            |first: usize, words: usize| if words > 1 { raw[first..].last().map_or(0, |&at| at as usize) } else { 0 };
        match op.kind {
            K::Add => fold(i128::wrapping_add),
            K::Sub => fold(i128::wrapping_sub),
            K::Mul => fold(i128::wrapping_mul),
            K::Div => fold(|a, b| a / b),
            K::Rem => fold(|a, b| a % b),
            K::And => fold(|a, b| a & b),
            K::Or => fold(|a, b| a | b),
            K::Xor => fold(|a, b| a ^ b),
            K::Neg => -number(0) as u128,
            K::Not => !number(0) as u128,
            K::Shl => (number(0) as u128) << amount(),
            K::Shr => raw[0] >> amount(),
            K::Sra => (signed(0) >> amount()) as u128,
            K::Lt => (number(0) < number(1)).into(),
            K::Le => (number(0) <= number(1)).into(),
            K::Gt => (number(0) > number(1)).into(),
            K::Ge => (number(0) >= number(1)).into(),
            K::Eq => (number(0) == number(1)).into(),
            K::Ne => (number(0) != number(1)).into(),
            K::Select => number(if raw[0] != 0 { 1 } else { 2 }) as u128,
            K::Mux => number(raw[raw.len() - 1].min(raw.len() as u128 - 2) as usize) as u128,
            K::Copy => raw[0],
            K::SignExtend => signed(0) as u128,
            K::Slice => raw[0] >> amount(),
            K::Concat => (0..raw.len()).fold(0, |word, position| word << bits(position) | raw[position]),
            K::Read => inputs[&self.dfg.ports[op.port.unwrap()].name],
            K::Load => {
                let words = &self.memories[op.memory.unwrap().index()];
                words[element(0, words.len())]
            }
            K::Store => {
                let words = &mut self.memories[op.memory.unwrap().index()];
                let place = element(1, words.len());
                words[place] = raw[0];
                0
            }
            K::Address | K::Write | K::Branch | K::Nop => raw.last().copied().unwrap_or(0),
            other => panic!("{other} is no integer operation"),
        }
    }
}
