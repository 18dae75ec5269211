//! How the controller moves: starting, ending, going round again, and branching between blocks.

use slicefold_core::dfg::{BlockId, Condition, Definition, OpId, OpKind, Steps, Use};
use slicefold_core::{Id, IdVec};

use super::circuit::Role;
use super::controller::Jump;
use super::datapath::{Builder, Built};
use super::prepare::{block_steps, branches};
use super::words::expression;

impl Builder<'_> {
    pub(super) fn add_flow(&mut self, start: u32) -> Built {
        let (dfg, closing) = (self.dfg, self.closing);
        let spans: IdVec<BlockId, Steps> =
            block_steps(dfg).values().map(|span| span.unwrap_or(Steps { first: closing, last: closing })).collect();
        let first = spans.values().next().filter(|_| branches(dfg)).map_or(1, |entry| entry.first);
        self.circuit.controller.inputs.push(start);
        let mut starting = Jump::new(Some(self.circuit.name(start)), first);
        starting.enables = self.load_inputs(0)?;
        self.circuit.controller.step(0).jumps = vec![starting, Jump::new(None, 0)];
        for (index, carry) in dfg.carries.iter().enumerate() {
            let word = self.read(Use::Carry(index))?;
            self.store(carry.to, closing, &word);
        }
        if branches(dfg) {
            self.add_branches(&spans)?;
        } else if dfg.blocks.is_empty() {
            self.add_transitions()?;
        }
        let is_input = |value| matches!(self.links.definition(value), Definition::Input(_));
        if dfg.carries.iter().any(|carry| is_input(carry.to)) && self.circuit.controller.step(closing).jumps.is_empty()
        {
            let again = self.circuit.net(Role::Input, "again", 1);
            self.circuit.controller.inputs.push(again);
            let mut repeating = Jump::new(Some(self.circuit.name(again)), first);
            repeating.enables = self.load_inputs(closing)?;
            self.circuit.controller.step(closing).jumps.push(repeating);
        }
        self.circuit.controller.step(closing).jumps.push(Jump::new(None, 0));
        Ok(())
    }

    /// The enables that take the inputs as an iteration begins, on leaving `step`. After the first iteration, what
    /// is carried is not taken again.
    fn load_inputs(&mut self, step: u32) -> Built<Vec<u32>> {
        let (dfg, mut enables) = (self.dfg, Vec::new());
        for value in dfg.values.ids() {
            let is_carried = self.links.is_carried_into(value);
            let own_step = match self.links.definition(value) {
                Definition::Input(input) if !is_carried => dfg.inputs[input].step.unwrap_or(0),
                Definition::Input(_) | Definition::Constant if step == 0 || !is_carried => 0,
                _ => continue,
            };
            let word = self.made(value)?;
            if own_step == 0 {
                enables.extend(self.offer(value, step, &word));
            } else if step == 0 {
                self.store(value, own_step, &word);
            }
        }
        Ok(enables)
    }

    fn test(&mut self, condition: &Condition, step: u32) -> Built<Option<String>> {
        let mut terms = Vec::new();
        for term in &condition.terms {
            let mut tests = Vec::new();
            for test in term {
                let word = self.at(test.value, Some(step))?;
                let name = self.circuit.status(&format!("{}_test", self.dfg.values[test.value].name), &word);
                tests.push(if test.negated { format!("!{name}") } else { name });
            }
            terms.push(if tests.is_empty() { "1'b1".to_owned() } else { tests.join(" && ") });
        }
        Ok((!terms.is_empty()).then(|| terms.join(" || ")))
    }

    fn add_transitions(&mut self) -> Built {
        let closing = self.closing;
        for transition in self.dfg.transitions.iter().filter(|transition| (1..=closing).contains(&transition.from)) {
            let mut jump = Jump::new(self.test(&transition.condition, transition.from)?, transition.to.min(closing));
            if (transition.from, transition.to) == (closing, 1) {
                jump.enables = self.load_inputs(closing)?;
            }
            self.circuit.controller.step(transition.from).jumps.push(jump);
        }
        Ok(())
    }

    fn add_branches(&mut self, spans: &IdVec<BlockId, Steps>) -> Built {
        let dfg = self.dfg;
        let (mut phis, mut exits) = (vec![Vec::new(); dfg.blocks.len()], vec![None; dfg.blocks.len()]);
        for (id, op, block) in dfg.ops.iter().filter_map(|(id, op)| Some((id, op, op.block?.index()))) {
            match op.kind {
                OpKind::Phi => phis[block].push(id),
                OpKind::Branch => exits[block] = Some(id),
                _ => {}
            }
        }
        for (id, block) in dfg.blocks.iter() {
            let step = spans[id].last;
            let tests = exits[id.index()].map(|exit| self.branch_tests(exit)).transpose()?.unwrap_or_default();
            // The first successor is the way when no test holds.
            let tested = tests.into_iter().map(Some).zip(block.successors.iter().skip(1));
            let mut jumps = Vec::new();
            for (test, &next) in tested.chain(block.successors.first().map(|next| (None, next))) {
                let mut jump = Jump::new(test, spans[next].first);
                for &phi in &phis[next.index()] {
                    let position = dfg.ops[phi].operands.iter().position(|operand| operand.block == Some(id));
                    if let Some((position, result)) = position.zip(dfg.ops[phi].result) {
                        let word = self.read(Use::Operand(phi, position))?;
                        jump.enables.extend(self.offer(result, step, &word));
                    }
                }
                jumps.push(jump);
            }
            jumps.extend(block.successors.is_empty().then(|| Jump::new(None, self.closing)));
            self.circuit.controller.step(step).jumps = jumps;
        }
        Ok(())
    }

    /// The tests for the successors after the first: the operand itself, or for a switch its equality with each case.
    fn branch_tests(&mut self, branch: OpId) -> Built<Vec<String>> {
        let op = &self.dfg.ops[branch];
        let words = (0..op.operands.len())
            .map(|position| self.read(Use::Operand(branch, position)))
            .collect::<Built<Vec<_>>>()?;
        let Some((tested, cases)) = words.split_first() else { return Ok(Vec::new()) };
        let name = self.circuit.status(&format!("{}_test", self.dfg.values[op.operands[0].value].name), tested);
        if cases.is_empty() {
            return Ok(vec![name]);
        }
        Ok(cases.iter().map(|case| format!("{name} == {}", expression(case, &self.circuit.nets))).collect())
    }
}
