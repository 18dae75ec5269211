//! Timing every place where the schedule stores a value, with all that is chained into it.

use std::collections::{BTreeMap, BTreeSet};

use super::controller::implied_selects;
use super::fabric::Fabric;
use super::scene::{Scene, span_ns};
use super::selects::Cases;
use super::transfers::{Binding, Transfer};
use super::{ScheduleTiming, StepDelay};
use crate::datapath::Owner;
use crate::dfg::{Definition, OpId, OpKind};
use crate::tech::units::UnitKind;
use crate::timing::gate::units::loose;
use crate::timing::gate::{Constraints, Timing, UnitId};
use crate::{Host, IdVec, Result};

/// Where paths end in one step.
struct Capture {
    step: u32,
    /// The transfers that end there.
    transfers: Vec<usize>,
    /// The operation whose own unit stores, or whose result the controller reads.
    op: Option<OpId>,
    /// None for the controller and whatever it drives.
    target: Option<UnitId>,
}

pub(super) struct Planner<'a> {
    fabric: &'a Fabric<'a>,
    binding: &'a Binding<'a>,
    constraints: &'a Constraints,
    transfers: &'a [Transfer<'a>],
    operands: IdVec<OpId, Vec<usize>>,
    /// The units that take part in every step: the controller, its inputs, and whatever the graph knows nothing of.
    control: BTreeSet<UnitId>,
    /// For each step, the controller's other outputs, as far as they follow from the selects of its transfers.
    implied: BTreeMap<u32, Cases>,
    steps: BTreeMap<u32, StepDelay>,
    /// For each transfer.
    pub spans_ns: Vec<f64>,
    pub result: ScheduleTiming,
}

impl<'a> Planner<'a> {
    pub fn new(
        fabric: &'a Fabric,
        binding: &'a Binding,
        constraints: &'a Constraints,
        transfers: &'a [Transfer],
    ) -> Self {
        let mut operands = IdVec::filled(binding.dfg.ops.len(), Vec::new());
        for (index, transfer) in transfers.iter().enumerate() {
            if let Owner::Op(op) = transfer.owner {
                operands[op].push(index);
            }
        }
        let found = transfers.iter().filter(|transfer| transfer.is_found);
        let data: BTreeSet<UnitId> = found
            .flat_map(|transfer| transfer.via.iter().chain(&transfer.sources).chain(&transfer.target))
            .copied()
            .collect();
        let kind = |unit: UnitId| fabric.units.all()[unit].kind;
        let is_control = |unit: &UnitId| {
            *unit == loose() || matches!(kind(*unit), UnitKind::Control | UnitKind::Port) && !data.contains(unit)
        };
        let mut control: BTreeSet<UnitId> = fabric.units.all().ids().filter(is_control).collect();
        let status = control.iter().flat_map(|&unit| &fabric.feeders[unit]).copied();
        control.extend(
            status.filter(|&unit| matches!(kind(unit), UnitKind::Register | UnitKind::Port)).collect::<Vec<_>>(),
        );
        let mut result = ScheduleTiming::default();
        result.annotation.ops = IdVec::filled(binding.dfg.ops.len(), Default::default());
        Self {
            fabric,
            binding,
            constraints,
            transfers,
            operands,
            control,
            implied: BTreeMap::new(),
            steps: BTreeMap::new(),
            spans_ns: vec![0.0; transfers.len()],
            result,
        }
    }

    pub fn time_all(&mut self, host: &dyn Host) -> Result<()> {
        let idle = self.controller_scene().with_control(self.fabric, self.constraints)?;
        self.result.control_ns = idle.period_ns();
        self.keep_if_critical(&idle, idle.period_ns(), None, &[]);
        self.find_implied_selects();
        let captures = self.captures();
        for (done, capture) in captures.iter().enumerate() {
            host.advance("timing the steps", done as u64, captures.len() as u64)?;
            self.time(capture)?;
        }
        self.result.steps = self.steps.values().copied().collect();
        Ok(())
    }

    /// With conditions in the graph, the transfers of one step need not happen together, and imply nothing.
    fn find_implied_selects(&mut self) {
        let dfg = self.binding.dfg;
        if dfg.blocks.len() <= 1 && dfg.ops.values().all(|op| op.condition.terms.is_empty()) {
            let mut known = BTreeMap::<u32, Cases>::new();
            for transfer in self.transfers {
                known.entry(self.step_of(transfer)).or_default().extend(&transfer.cases);
            }
            self.implied = implied_selects(self.fabric, &self.control, &known);
        }
    }

    fn unit_of(&self, op: OpId) -> Option<UnitId> {
        self.binding.unit_of_op(self.fabric, op)
    }

    /// The paths of every cycle: within the controller, and from it to each register's enable.
    fn controller_scene(&self) -> Scene {
        let stores =
            self.fabric.units.all().iter().filter(|(_, unit)| matches!(unit.kind, UnitKind::Register | UnitKind::Port));
        let active: BTreeSet<UnitId> = stores.map(|(id, _)| id).chain(self.control.iter().copied()).collect();
        Scene { ends: active.clone(), active, cases: Vec::new() }
    }

    fn captures(&self) -> Vec<Capture> {
        let (dfg, units) = (self.binding.dfg, self.fabric.units.all());
        let mut captures = Vec::new();
        for (index, transfer) in self.transfers.iter().enumerate().filter(|(_, transfer)| transfer.target.is_some()) {
            if !matches!(transfer.owner, Owner::Op(op) if self.binding.mapping.node_of(op).is_some()) {
                captures.push(Capture {
                    step: self.step_of(transfer),
                    transfers: vec![index],
                    op: None,
                    target: transfer.target,
                });
            }
        }
        let read_by_control: BTreeSet<UnitId> = self
            .control
            .iter()
            .filter(|&&unit| units[unit].kind != UnitKind::Register)
            .flat_map(|&unit| self.fabric.upstream(&self.fabric.feeders[unit]).order)
            .collect();
        for (id, op) in dfg.ops.iter() {
            let Some(unit) = self.unit_of(id) else { continue };
            if units[unit].is_sequential {
                captures.push(Capture {
                    step: op.step.unwrap_or(0),
                    transfers: self.operands[id].clone(),
                    op: Some(id),
                    target: Some(unit),
                });
            }
            if read_by_control.contains(&unit) {
                captures.push(Capture {
                    step: op.last_step().unwrap_or(0),
                    transfers: Vec::new(),
                    op: Some(id),
                    target: None,
                });
            }
        }
        captures
    }

    fn step_of(&self, transfer: &Transfer) -> u32 {
        let dfg = self.binding.dfg;
        let step = match transfer.owner {
            Owner::Op(op) if dfg.ops[op].kind == OpKind::Phi => {
                dfg.ops[op].operands[transfer.route.position as usize].step.or(dfg.ops[op].step)
            }
            Owner::Op(op) => dfg.ops[op].step,
            Owner::Value(value) => match self.binding.links.definition(value) {
                Definition::Op(op) => dfg.ops[op].last_step(),
                Definition::Input(index) => dfg.inputs[index].step,
                _ => None,
            },
            Owner::Output(index) => dfg.outputs[index].step.or(dfg.closing_step()),
            Owner::Carry(_) => dfg.closing_step(),
        };
        step.unwrap_or(0)
    }

    /// The transfers and operations that lead to a capture within one cycle, the last operation first.
    fn cone(&self, capture: &Capture) -> (Vec<usize>, Vec<OpId>) {
        let (mut transfers, mut ops) = (capture.transfers.clone(), Vec::from_iter(capture.op));
        let mut waiting: Vec<OpId> = capture.op.filter(|_| capture.target.is_none()).into_iter().collect();
        let (mut seen, mut done) = (BTreeSet::new(), 0);
        while done < transfers.len() || !waiting.is_empty() {
            waiting.extend(transfers[done..].iter().flat_map(|&index| &self.transfers[index].producers));
            done = transfers.len();
            for id in waiting.drain(..).filter(|&id| seen.insert(id)) {
                let op = &self.binding.dfg.ops[id];
                ops.push(id);
                if !(op.pipelined && op.cycles > 1) {
                    transfers.extend(&self.operands[id]);
                }
            }
        }
        (transfers, ops)
    }

    fn scene(&self, capture: &Capture, transfers: &[usize], ops: &[OpId]) -> Scene {
        let mut scene = match capture.target {
            Some(target) => Scene {
                active: self.control.iter().copied().chain([target]).collect(),
                ends: [target].into(),
                cases: Vec::new(),
            },
            None => self.controller_scene(),
        };
        let mut cases = BTreeMap::new();
        for transfer in transfers.iter().map(|&index| &self.transfers[index]) {
            scene.active.extend(transfer.via.iter().chain(&transfer.sources));
            for &(net, value) in &transfer.cases {
                // A select that two transfers want differently stays unknown.
                let known = cases.entry(net).or_insert(Some(value));
                *known = known.filter(|&known| known == value);
            }
        }
        scene.active.extend(ops.iter().filter_map(|&op| self.unit_of(op)));
        for &(net, value) in self.implied.get(&capture.step).into_iter().flatten() {
            cases.entry(net).or_insert(Some(value));
        }
        scene.cases = cases.into_iter().filter_map(|(net, value)| Some((net, value?))).collect();
        scene
    }

    fn time(&mut self, capture: &Capture) -> Result<()> {
        let (transfers, ops) = self.cone(capture);
        let mut scene = self.scene(capture, &transfers, &ops);
        // An operation that is not pipelined has all its cycles for one path. The paths that pass it by have fewer.
        let dfg = self.binding.dfg;
        let cycles = |op: OpId| {
            if dfg.ops[op].pipelined || Some(op) == capture.op && capture.target.is_some() {
                1
            } else {
                dfg.ops[op].cycles.max(1)
            }
        };
        let levels: BTreeSet<u32> = ops.iter().map(|&op| cycles(op)).chain([1]).collect();
        let sources = transfers.iter().flat_map(|&index| &self.transfers[index].sources).copied().collect();
        let silent = self.control.difference(&sources).copied().collect();
        for (round, &level) in levels.iter().rev().enumerate() {
            let data = scene.data_alone(self.fabric, self.constraints, &silent)?;
            if round == 0 {
                self.measure(&data, &transfers, &ops);
            }
            let timing = scene.with_control(self.fabric, self.constraints)?;
            self.record(capture, &ops, &timing, data.period_ns(), f64::from(level));
            for unit in ops.iter().filter(|&&op| cycles(op) == level).filter_map(|&op| self.unit_of(op)) {
                scene.active.remove(&unit);
            }
        }
        Ok(())
    }

    /// The delays of the edges and of the units alone.
    fn measure(&mut self, data: &Timing, transfers: &[usize], ops: &[OpId]) {
        for &index in transfers {
            let Transfer { sources, via, target: Some(target), .. } = &self.transfers[index] else { continue };
            let span =
                span_ns(self.fabric, data.delays(), sources, |unit| unit == loose() || via.contains(&unit), *target);
            self.spans_ns[index] = self.spans_ns[index].max(span);
        }
        let delays = self.fabric.units.delays_ns(self.fabric.timer, data.delays());
        for &op in ops {
            let own = self.unit_of(op).map_or(0.0, |unit| delays[unit]);
            let slowest = &mut self.result.annotation.ops[op].unit_ns;
            *slowest = slowest.max(own);
        }
    }

    fn record(&mut self, capture: &Capture, ops: &[OpId], timing: &Timing, data_ns: f64, cycles: f64) {
        let (period, shares) = (timing.period_ns() / cycles, timing.criticality());
        for &op in ops {
            let through =
                |unit: UnitId| self.fabric.units.all()[unit].nets.iter().map(|&net| shares[net]).fold(0.0, f64::max);
            let share = self.unit_of(op).filter(|&unit| Some(unit) != capture.target).map_or(1.0, through);
            let path = &mut self.result.annotation.ops[op].path_ns;
            *path = path.max(share * period);
        }
        let idle = StepDelay { step: capture.step, clock_ns: self.result.control_ns, data_ns: 0.0 };
        let step = self.steps.entry(capture.step).or_insert(idle);
        (step.clock_ns, step.data_ns) = (step.clock_ns.max(period), step.data_ns.max(data_ns / cycles));
        self.keep_if_critical(timing, period, Some(capture.step), ops);
    }

    fn keep_if_critical(&mut self, timing: &Timing, period: f64, step: Option<u32>, ops: &[OpId]) {
        let Some(end) = timing.critical().filter(|_| period > self.result.annotation.clock_ns) else { return };
        let path = timing.path(&end);
        let op_at = |terminal| {
            let unit = self.fabric.units.of(self.fabric.timer, terminal);
            ops.iter().copied().find(|&op| self.unit_of(op) == Some(unit))
        };
        let path: Vec<_> = path.into_iter().map(|point| (point, op_at(point.terminal))).collect();
        let time_in = |op: OpId| {
            path.windows(2)
                .filter(|pair| pair[1].1 == Some(op))
                .map(|pair| pair[1].0.arrival_ns - pair[0].0.arrival_ns)
                .sum::<f64>()
        };
        let passed = ops.iter().copied().filter(|&op| path.iter().any(|point| point.1 == Some(op)));
        self.result.critical_op = passed.max_by(|&a, &b| time_in(a).total_cmp(&time_in(b)));
        self.result.annotation.clock_ns = period;
        (self.result.critical_step, self.result.critical_end, self.result.critical_path) = (step, Some(end), path);
    }
}
