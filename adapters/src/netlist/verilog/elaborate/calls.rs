//! Functions and tasks, which are expanded where they are called.

use slicefold_core::netlist::{Bit, Direction, Name};

use super::arithmetic::{from_integer, is_known, resized};
use super::body::Body;
use super::expression::Node;
use super::scope::{ScopeId, Symbol, VariableId};
use super::state::Activity;
use super::{Lowered, Overrides, invalid, unsupported};
use crate::Limits;
use crate::netlist::verilog::syntax::{Binary, Exit, Expr, Routine};

/// An argument of a routine.
type Formal = (VariableId, Direction);

fn real_function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "$itor" => std::convert::identity,
        "$ceil" => f64::ceil,
        "$floor" => f64::floor,
        "$ln" => f64::ln,
        "$log10" => f64::log10,
        "$exp" => f64::exp,
        "$sqrt" => f64::sqrt,
        "$sin" => f64::sin,
        "$cos" => f64::cos,
        "$tan" => f64::tan,
        "$atan" => f64::atan,
        _ => return None,
    })
}

impl<'a> Body<'_, 'a> {
    pub fn call(&mut self, name: Name, arguments: &'a [Expr]) -> Lowered<Node> {
        if self.text(name).starts_with('$') {
            let name = self.text(name).to_owned();
            return self.system_function(&name, arguments);
        }
        // Outside a process there is no frame yet for the function's variables.
        let needs_frame = self.run.frames.is_empty();
        self.run.frames.extend(needs_frame.then(Default::default));
        let result = self.run_routine(name, arguments);
        self.run.frames.truncate(if needs_frame { 0 } else { usize::MAX });
        result?.map_or_else(|| invalid(format!("`{}` returns no value", self.text(name))), Ok)
    }

    pub fn call_task(&mut self, name: Name, arguments: &'a [Expr]) -> Lowered<()> {
        match self.text(name) {
            task @ ("$readmemh" | "$readmemb") if self.run.activity == Activity::Initial => {
                self.load_memory(task == "$readmemh", arguments)
            }
            task if task.starts_with('$') => {
                self.note(format!("`{task}`"));
                Ok(())
            }
            _ => self.run_routine(name, arguments).map(drop),
        }
    }

    /// A function's own name is its result inside it, so routines are looked for apart from variables.
    fn find_routine(&mut self, name: Name) -> Lowered<(&'a Routine, ScopeId)> {
        let mut scope = self.scope;
        loop {
            match (self.within(scope, |body| body.lookup(name))?, self.scopes[scope].parent) {
                (Symbol::Routine(routine, home), _) => return Ok((routine, home)),
                (_, Some(parent)) => scope = parent,
                _ => return invalid(format!("`{}` is not a function or a task", self.text(name))),
            }
        }
    }

    fn run_routine(&mut self, name: Name, arguments: &'a [Expr]) -> Lowered<Option<Node>> {
        let (routine, home) = self.find_routine(name)?;
        if self.run.call_depth >= self.limits().nesting {
            let what = format!("the depth of calls to `{}`", self.text(name));
            return Err(Limits::exceeded("nesting", self.limits().nesting, &what).into());
        }
        let (at, first_local, scope) = (self.cells.at, self.variables.len(), self.add_scope(home, None));
        self.spend(200)?;
        let (result, formals) = self.within(scope, |body| body.declare_routine(routine))?;
        self.cells.at = at;
        if formals.len() != arguments.len() {
            return invalid(format!(
                "`{}` takes {} arguments, not {}",
                self.text(name),
                formals.len(),
                arguments.len()
            ));
        }
        let locals = first_local..self.variables.len();
        if !self.run.types_only {
            for (&(variable, _), argument) in
                formals.iter().zip(arguments).filter(|(formal, _)| formal.1 != Direction::Output)
            {
                let bits = self.bits_for(argument, &self.variables[variable].shape.clone())?;
                self.write(variable, true, 0, &bits, &[])?;
            }
            self.within(scope, |body| body.run_body(routine, result))?;
            self.cells.at = at;
            for (&(variable, _), argument) in
                formals.iter().zip(arguments).filter(|(formal, _)| formal.1 != Direction::Input)
            {
                let (places, signed) = (self.targets(argument)?, self.variables[variable].shape.signed);
                let bits = resized(self.read_all(variable), places.iter().map(|place| place.shape.width).sum(), signed);
                self.write_places(&places, &bits, true)?;
            }
        }
        let value = result.map(|result| Node::new(self.read_all(result), self.variables[result].shape.signed));
        if let Some(frame) = self.run.frames.last_mut() {
            locals.for_each(|local| drop(frame.remove(&(local, true))));
        }
        Ok(value)
    }

    /// The variables for the result and for the arguments.
    fn declare_routine(&mut self, routine: &'a Routine) -> Lowered<(Option<VariableId>, Vec<Formal>)> {
        let mut formals = Vec::new();
        for declaration in &routine.body.declarations {
            self.declare(declaration, &mut Overrides::new(), false)?;
            for (declarator, direction) in declaration.names.iter().zip(declaration.direction.iter().cycle()) {
                let Symbol::Variable(variable) = self.lookup(declarator.name)? else {
                    return unsupported("a real argument");
                };
                formals.push((variable, *direction));
            }
        }
        let shape = routine.result.as_ref().map(|result| self.shape(result)).transpose()?;
        let result = shape.map(|shape| self.add_local(shape));
        result.map_or(Ok(()), |result| self.define(routine.name, Symbol::Variable(result)))?;
        Ok((result, formals))
    }

    fn run_body(&mut self, routine: &'a Routine, result: Option<VariableId>) -> Lowered<()> {
        let outer = (std::mem::take(&mut self.run.exits), std::mem::replace(&mut self.run.result, result));
        self.run.call_depth += 1;
        routine.body.declarations.iter().try_for_each(|declaration| self.initialise_locals(declaration))?;
        self.leavable(Exit::Return, |body| {
            body.leavable(Exit::Named(routine.name), |body| body.sequence(&routine.body.statements))
        })?;
        self.run.call_depth -= 1;
        (self.run.exits, self.run.result) = outer;
        Ok(())
    }

    fn system_function(&mut self, name: &str, arguments: &'a [Expr]) -> Lowered<Node> {
        match (name, arguments) {
            ("$signed" | "$unsigned", [value]) => Ok(Node::new(self.bits(value)?.0, name == "$signed")),
            ("$clog2", [value]) => {
                let bits = self.bits(value)?.0;
                if !is_known(&bits) {
                    return if self.run.types_only {
                        Ok(Node::integer(0))
                    } else {
                        unsupported("`$clog2` of a signal")
                    };
                }
                let mut ones = (0..bits.len()).rev().filter(|&position| bits[position] == Bit::ONE);
                Ok(Node::integer(ones.next().map_or(0, |top| top + usize::from(ones.next().is_some())) as i64))
            }
            ("$bits", [value]) => Ok(Node::integer(match self.as_type(value)? {
                Some(shape) => shape.width,
                None => self.unless(true, |body| body.bind(value))?.width,
            } as i64)),
            ("$size" | "$left" | "$right" | "$high" | "$low", [value]) => {
                let shape = self.as_type(value)?.map_or_else(|| self.place(value).map(|place| place.shape), Ok)?;
                let bounds = shape.elements().0;
                Ok(Node::integer(match name {
                    "$size" => bounds.width() as i64,
                    "$left" => bounds.left.into(),
                    "$right" => bounds.right.into(),
                    "$high" => bounds.left.max(bounds.right).into(),
                    _ => bounds.left.min(bounds.right).into(),
                }))
            }
            ("$countones", [value]) => {
                let mut sum = from_integer(0, 32);
                for bit in self.bits(value)?.0 {
                    self.spend(256)?;
                    sum = self.cells.arithmetic(Binary::Add, &sum, &resized(vec![bit], 32, false), false);
                }
                Ok(Node::new(sum, true))
            }
            ("$rtoi", [value]) => Ok(Node::integer(self.real(value)? as i64)),
            ("$pow", [base, exponent]) => Ok(Node::of_real(self.real(base)?.powf(self.real(exponent)?))),
            (_, [value]) if let Some(function) = real_function(name) => Ok(Node::of_real(function(self.real(value)?))),
            _ => unsupported(format!("`{name}`")),
        }
    }

    fn real(&mut self, expression: &'a Expr) -> Lowered<f64> {
        let node = self.bind(expression)?;
        self.real_of(&node)
    }
}
