//! Symbolic execution of statements.

use rustc_hash::FxHashSet;
use slicefold_core::netlist::{Bit, Name};

use super::arithmetic::{is_known, to_integer};
use super::body::Body;
use super::place::Place;
use super::scope::{ScopeId, Symbol};
use super::shape::Shape;
use super::state::{Activity, Frame, Slot};
use super::{Lowered, Overrides, unsupported};
use crate::netlist::verilog::syntax::{
    Action, Binary, Block, Case, Declaration, Exit, Expr, Repetition, Statement, Storage, Wildcards,
};

/// When each arm of a `case` is taken.
pub struct CaseSelects {
    pub selects: Vec<Bit>,
    /// No two labels match at once.
    exclusive: bool,
    /// Some label always matches.
    complete: bool,
}

/// Labels are checked for overlap and for gaps up to this many bits of the subject.
const LISTED_BITS: usize = 12;

/// Whether constant labels never overlap, and whether they leave no gap.
fn analyse_labels(subject: &[Bit], labels: &[Vec<Bit>], wildcards: &[Bit]) -> (bool, bool) {
    let mut signals: Vec<Bit> = subject.iter().copied().filter(|bit| bit.constant().is_none()).collect();
    signals.sort_unstable();
    signals.dedup();
    if labels.iter().flatten().any(|bit| bit.constant().is_none()) {
        return (false, false);
    }
    if signals.len() > LISTED_BITS {
        let distinct: FxHashSet<_> = labels.iter().filter(|label| is_known(label)).collect();
        return (distinct.len() == labels.len(), false);
    }
    let (mut covered, mut exclusive) = (vec![false; 1 << signals.len()], true);
    for (cared, wanted) in labels.iter().filter_map(|label| cube(subject, label, &signals, wildcards)) {
        let free = (covered.len() - 1) & !cared;
        for rest in std::iter::successors(Some(free), |&rest| (rest > 0).then(|| (rest - 1) & free)) {
            exclusive &= !std::mem::replace(&mut covered[wanted | rest], true);
        }
    }
    (exclusive, !covered.contains(&false))
}

/// Which of `signals` a label cares about and what it wants of them; `None` if it never matches.
fn cube(subject: &[Bit], label: &[Bit], signals: &[Bit], wildcards: &[Bit]) -> Option<(usize, usize)> {
    let (mut cared, mut wanted) = (0, 0);
    for (bit, label) in
        subject.iter().zip(label).filter(|(a, b)| a != b && !wildcards.contains(a) && !wildcards.contains(b))
    {
        let position = 1 << signals.binary_search(bit).ok().filter(|_| *label <= Bit::ONE)?;
        let value = if *label == Bit::ONE { position } else { 0 };
        if cared & position != 0 && wanted & position != value {
            return None;
        }
        (cared, wanted) = (cared | position, wanted | value);
    }
    Some((cared, wanted))
}

impl<'a> Body<'_, 'a> {
    pub fn execute(&mut self, statement: &'a Statement) -> Lowered<()> {
        self.cells.at = statement.at;
        self.spend(64)?;
        self.deeper(|body| match &statement.action {
            Action::Nothing => Ok(()),
            Action::Assign { target, value, blocking } => body.assign(target, value, *blocking),
            Action::Block(block) => body.block(block),
            Action::If(arms, otherwise) => body.if_chain(arms, otherwise.as_deref()),
            Action::Case(case) => body.case(case),
            Action::Loop { repetition, body: repeated, step } => {
                body.leavable(Exit::Break, |body| body.repeat(repetition, repeated, step))
            }
            Action::Wait(..) => unsupported("a wait for an event inside a process"),
            Action::Call(name, arguments) => body.call_task(*name, arguments),
            Action::Exit(exit, value) => body.exit(*exit, value.as_ref()),
            Action::Unsupported(what) => unsupported(*what),
        })
    }

    fn assign(&mut self, target: &'a Expr, value: &'a Expr, blocking: bool) -> Lowered<()> {
        let places = self.targets(target)?;
        let bits = match places.as_slice() {
            [only] => self.bits_for(value, &only.shape)?,
            _ => self.bits_for(value, &Shape::vector(places.iter().map(|place| place.shape.width).sum(), false))?,
        };
        self.write_places(&places, &bits, blocking)
    }

    pub fn write_places(&mut self, places: &[Place], mut bits: &[Bit], blocking: bool) -> Lowered<()> {
        for place in places {
            let (own, rest) = bits.split_at(place.shape.width);
            self.write_place(place, own, blocking)?;
            bits = rest;
        }
        Ok(())
    }

    fn block(&mut self, block: &'a Block) -> Lowered<()> {
        let scope = if block.declarations.is_empty() { self.scope } else { self.block_scope(block)? };
        self.within(scope, |body| {
            block.declarations.iter().try_for_each(|declaration| body.initialise_locals(declaration))?;
            match block.name {
                Some(name) => body.leavable(Exit::Named(name), |body| body.sequence(&block.statements)),
                None => body.sequence(&block.statements),
            }
        })
    }

    /// The variables of a process's block last from one run to the next, so it gets its scope once.
    fn block_scope(&mut self, block: &'a Block) -> Lowered<ScopeId> {
        let is_lasting = self.run.call_depth == 0
            && block.declarations.iter().flat_map(|declaration| &declaration.names).any(|name| name.value.is_none());
        let name: Name = block.name.unwrap_or_else(|| {
            let first = block.declarations[0].names.first();
            let label = first.map(|first| format!("$block{}${}", first.at.line, self.text(first.name)));
            self.design.netlist.intern(&label.unwrap_or_default())
        });
        if let (true, Some(&Symbol::Scope(known))) = (is_lasting, self.scopes[self.scope].symbols.get(&name)) {
            return Ok(known);
        }
        let scope = self.add_scope(self.scope, Some(self.text(name).to_owned()));
        if is_lasting {
            self.scopes[self.scope].symbols.insert(name, Symbol::Scope(scope));
        }
        self.within(scope, |body| {
            block
                .declarations
                .iter()
                .try_for_each(|declaration| body.declare(declaration, &mut Overrides::new(), is_lasting))
        })?;
        Ok(scope)
    }

    pub fn initialise_locals(&mut self, declaration: &'a Declaration) -> Lowered<()> {
        for declarator in declaration
            .names
            .iter()
            .filter(|_| declaration.storage == Storage::Variable && declaration.direction.is_none())
        {
            if let (Some(value), Symbol::Variable(variable)) = (&declarator.value, self.lookup(declarator.name)?) {
                let bits = self.bits_for(value, &self.variables[variable].shape.clone())?;
                self.write(variable, true, 0, &bits, &[])?;
            }
        }
        Ok(())
    }

    /// Runs something that `exit` leaves.
    pub fn leavable(&mut self, exit: Exit, inner: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        let flag = self.add_local(Shape::scalar());
        self.run.exits.push((exit, flag));
        inner(self)?;
        self.run.exits.pop();
        self.run.frames.last_mut().and_then(|frame| frame.remove(&(flag, true)));
        Ok(())
    }

    fn exit(&mut self, exit: Exit, value: Option<&'a Expr>) -> Lowered<()> {
        if let Some((value, result)) = value.zip(self.run.result) {
            let bits = self.bits_for(value, &self.variables[result].shape.clone())?;
            self.write(result, true, 0, &bits, &[])?;
        }
        match self.run.exits.iter().rfind(|known| known.0 == exit) {
            Some(&(_, flag)) => self.write(flag, true, 0, &[Bit::ONE], &[]),
            None => unsupported("`disable` of another process"),
        }
    }

    /// Whether what follows can still run. If it runs only sometimes, it goes into a frame that `guards` records.
    fn proceed(&mut self, guards: &mut Vec<Bit>) -> Lowered<bool> {
        self.spend(self.run.exits.len() * self.run.frames.len())?;
        let raised = |&(_, flag): &(Exit, usize)| Some((flag, self.slot((flag, true))?.enable[0]));
        let (flags, enables): (Vec<_>, Vec<_>) = self.run.exits.iter().filter_map(raised).unzip();
        let left = self.cells.any(&enables);
        if left.constant().is_none() {
            guards.push(left);
            self.run.frames.push(flags.into_iter().map(|flag| ((flag, true), Slot::empty(1))).collect());
        }
        Ok(left != Bit::ONE)
    }

    fn close_guards(&mut self, guards: Vec<Bit>) -> Lowered<()> {
        guards.into_iter().rev().try_for_each(|left| {
            let rest = self.run.frames.pop().unwrap_or_default();
            self.merge(&[(left, Frame::new())], &rest, false)
        })
    }

    pub fn sequence(&mut self, statements: &'a [Statement]) -> Lowered<()> {
        let mut guards = Vec::new();
        for statement in statements {
            if !self.proceed(&mut guards)? {
                break;
            }
            self.execute(statement)?;
        }
        self.close_guards(guards)
    }

    fn repeat(&mut self, repetition: &'a Repetition, repeated: &'a Statement, step: &'a [Statement]) -> Lowered<()> {
        let (at, mut guards) = (self.cells.at, Vec::new());
        let count = match repetition {
            Repetition::Times(count) => self.bits(count).map(|(bits, signed)| to_integer(&bits, signed))?,
            Repetition::While(_) => Some(i64::MAX),
        };
        let Some(count) = count else { return unsupported("a loop whose bounds are not constant") };
        for _ in 0..count {
            self.cells.at = at;
            let holds =
                if let Repetition::While(condition) = repetition { self.condition(condition)? } else { Bit::ONE };
            if holds.constant().is_none() {
                return unsupported("a loop whose bounds are not constant");
            }
            if holds != Bit::ONE {
                break;
            }
            self.leavable(Exit::Continue, |body| body.execute(repeated))?;
            if !self.proceed(&mut guards)? {
                break;
            }
            self.sequence(step)?;
        }
        self.close_guards(guards)
    }

    fn if_chain(&mut self, arms: &'a [(Expr, Statement)], mut otherwise: Option<&'a Statement>) -> Lowered<()> {
        let mut open = Vec::new();
        for (condition, statement) in arms {
            match self.condition(condition)? {
                Bit::ONE => {
                    otherwise = Some(statement);
                    break;
                }
                select if select.constant().is_none() => open.push((select, statement)),
                _ => {}
            }
        }
        self.branches(&open, otherwise, false)
    }

    fn branches(
        &mut self,
        arms: &[(Bit, &'a Statement)],
        otherwise: Option<&'a Statement>,
        exclusive: bool,
    ) -> Lowered<()> {
        let at = self.cells.at;
        let run_last = |body: &mut Self| otherwise.map_or(Ok(()), |statement| body.execute(statement));
        if arms.is_empty() {
            return run_last(self);
        }
        let mut frames = Vec::new();
        for &(select, statement) in arms {
            frames.push((select, self.framed(|body| body.execute(statement))?));
        }
        let last = self.framed(run_last)?;
        self.cells.at = at;
        self.merge(&frames, &last, exclusive)
    }

    /// Whether two values are equal wherever neither has a wildcard.
    pub fn matches(&mut self, subject: &[Bit], label: &[Bit], wildcards: &[Bit]) -> Bit {
        let pairs = subject.iter().zip(label).filter(|(a, b)| !wildcards.contains(a) && !wildcards.contains(b));
        let (subject, label): (Vec<Bit>, Vec<Bit>) = pairs.unzip();
        self.cells.compare(Binary::Identical, &subject, &label, false)
    }

    pub fn case_selects<T>(&mut self, case: &'a Case<T>) -> Lowered<CaseSelects> {
        let subject = self.bind(&case.subject)?;
        let labels =
            case.arms.iter().flat_map(|arm| &arm.0).map(|label| self.bind(label)).collect::<Lowered<Vec<_>>>()?;
        let width = labels.iter().map(|label| label.width).fold(subject.width, usize::max);
        let signed = subject.signed && labels.iter().all(|label| label.signed);
        let subject = self.emit(&subject, width, signed, width)?;
        let labels = labels.iter().map(|label| self.emit(label, width, signed, width)).collect::<Lowered<Vec<_>>>()?;
        let wildcards: &[Bit] = match case.wildcards {
            Wildcards::None => &[],
            Wildcards::Z => &[Bit::Z],
            Wildcards::XAndZ => &[Bit::X, Bit::Z],
        };
        self.spend(labels.len() * if wildcards.is_empty() { 64 } else { 1 << LISTED_BITS })?;
        let (exclusive, complete) = analyse_labels(&subject, &labels, wildcards);
        let (mut labels, mut selects) = (labels.iter(), Vec::new());
        for (arm, _) in &case.arms {
            let hits: Vec<_> =
                labels.by_ref().take(arm.len()).map(|label| self.matches(&subject, label, wildcards)).collect();
            selects.push(self.cells.any(&hits));
        }
        Ok(CaseSelects { selects, exclusive, complete })
    }

    fn case(&mut self, case: &'a Case<Statement>) -> Lowered<()> {
        let CaseSelects { selects, exclusive, complete } = self.case_selects(case)?;
        let mut arms: Vec<_> = selects.into_iter().zip(case.arms.iter().map(|arm| &arm.1)).collect();
        arms.retain(|arm| arm.0 != Bit::ZERO);
        let certain = arms.iter().position(|arm| arm.0 == Bit::ONE);
        arms.truncate(certain.map_or(usize::MAX, |last| last + 1));
        let promised = case.full && case.default.is_none() && self.run.activity == Activity::Combinational;
        let last = arms.pop_if(|_| certain.is_some() || complete || promised).map(|arm| arm.1);
        self.branches(&arms, last.or(case.default.as_ref()), exclusive)
    }
}
