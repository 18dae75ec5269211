//! Generate blocks.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use slicefold_core::netlist::Bit;

use super::arithmetic::from_integer;
use super::body::Body;
use super::scope::{Constant, ScopeId, Symbol};
use super::shape::Shape;
use super::{Lowered, Overrides, invalid};
use crate::netlist::verilog::syntax::{Definition, Expr, Generate, GenerateBlock, GenerateLoop, Item};

impl<'a> Body<'_, 'a> {
    /// Declares a module's or an interface's items in the current scope.
    pub fn expand_definition(&mut self, definition: &'a Definition, mut overrides: Overrides) -> Lowered<()> {
        self.expand(&definition.items, &mut overrides)?;
        self.cells.at = definition.at;
        for (name, value) in overrides {
            if !name.contains('.') {
                let module = self.text(definition.name);
                return invalid(format!("`{module}` has no parameter `{name}` that can be set"));
            }
            self.add_defparam(&name, value);
        }
        Ok(())
    }

    /// Declares items, those of the chosen generate blocks too, and notes them for the later steps.
    fn expand(&mut self, items: &'a [Item], overrides: &mut Overrides) -> Lowered<()> {
        self.declare_items(items, overrides)?;
        self.expanded.push((self.scope, items));
        let mut number = 0;
        for item in items {
            match item {
                Item::Generate(at, generate) => {
                    (self.cells.at, number) = (*at, number + 1);
                    self.deeper(|body| body.generate(generate, number))?;
                }
                Item::Instance(instance) => self.declare_interface_instance(instance)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn holds(&mut self, condition: &'a Expr) -> Lowered<bool> {
        let truth = self.condition(condition)?;
        decided(truth)
    }

    fn generate(&mut self, generate: &'a Generate, number: usize) -> Lowered<()> {
        let chosen = match generate {
            Generate::Loop(repeated) => return self.generate_loop(repeated, number),
            Generate::Block(block) if block.name.is_none() => return self.expand(&block.items, &mut Overrides::new()),
            Generate::Block(block) => Some(block),
            Generate::If(arms, otherwise) => {
                let mut arms = arms.iter();
                loop {
                    match arms.next() {
                        Some((condition, block)) if self.holds(condition)? => break Some(block),
                        Some(_) => {}
                        None => break otherwise.as_ref(),
                    }
                }
            }
            Generate::Case(case) => {
                let hits = self.case_selects(case)?.selects.into_iter().map(decided).collect::<Lowered<Vec<_>>>()?;
                case.arms.iter().zip(hits).find(|(_, hit)| *hit).map(|(arm, _)| &arm.1).or(case.default.as_ref())
            }
        };
        let Some(block) = chosen else { return Ok(()) };
        if let (None, [Item::Generate(_, inner)]) = (block.name, block.items.as_slice())
            && matches!(**inner, Generate::If(..) | Generate::Case(_))
        {
            return self.deeper(|body| body.generate(inner, number));
        }
        let scope = self.add_scope(self.scope, Some(self.block_name(block, number)));
        block.name.map_or(Ok(()), |name| self.define(name, Symbol::Scope(scope)))?;
        self.within(scope, |body| body.expand(&block.items, &mut Overrides::new()))
    }

    fn block_name(&self, block: &GenerateBlock, number: usize) -> String {
        block.name.map_or_else(|| format!("genblk{number}"), |name| self.text(name).to_owned())
    }

    fn generate_loop(&mut self, repeated: &'a GenerateLoop, number: usize) -> Lowered<()> {
        let (stem, at) = (self.block_name(&repeated.body, number), self.cells.at);
        let mut blocks: FxHashMap<i64, ScopeId> = FxHashMap::default();
        let mut index = self.integer(&repeated.start)?;
        loop {
            let scope = self.add_scope(self.scope, Some(format!("{stem}[{index}]")));
            let value = Constant { bits: from_integer(index, 32), shape: Shape::vector(32, true), is_text: false };
            self.scopes[scope].symbols.insert(repeated.variable, Symbol::Constant(Rc::new(value)));
            if !self.within(scope, |body| body.holds(&repeated.condition))? {
                break;
            }
            if blocks.insert(index, scope).is_some() {
                return invalid(format!("the generate loop comes to {} = {index} twice", self.text(repeated.variable)));
            }
            self.spend(400)?;
            self.within(scope, |body| body.expand(&repeated.body.items, &mut Overrides::new()))?;
            self.cells.at = at;
            index = i64::from(self.within(scope, |body| body.integer(&repeated.next))? as i32);
        }
        repeated.body.name.map_or(Ok(()), |name| self.define(name, Symbol::Scopes(Rc::new(blocks))))
    }
}

fn decided(truth: Bit) -> Lowered<bool> {
    match truth.constant() {
        Some(_) => Ok(truth == Bit::ONE),
        None => invalid("the condition of a generate block is not constant"),
    }
}
