//! References: what a name with its selects stands for, read or written.

use std::borrow::Cow;
use std::rc::Rc;

use slicefold_core::netlist::{Bit, Bounds, Name};

use super::arithmetic::{from_integer, is_constant, resized, significant, to_integer};
use super::body::Body;
use super::expression::Node;
use super::scope::{Array, Constant, Symbol, VariableId, Words};
use super::shape::{Form, Shape};
use super::{Lowered, invalid, unsupported};
use crate::netlist::verilog::syntax::{Binary, Expr, Step};

/// An offset that lies outside everything.
const FAR: i64 = 1 << 48;

/// A constant, plus perhaps a signal with its sign.
#[derive(Clone, Default)]
pub struct Offset {
    fixed: i64,
    varying: Option<(Vec<Bit>, bool)>,
}

impl Offset {
    fn fixed(fixed: i64) -> Self {
        Self { fixed: fixed.clamp(-FAR, FAR), varying: None }
    }
}

enum Base {
    Variable(VariableId),
    Constant(Rc<Constant>),
    /// A word of an array, by its position.
    Word(Rc<Array>, Offset),
    /// All words of an array.
    Array(Rc<Array>),
    Real(f64),
}

pub struct Place {
    base: Base,
    /// Of the least significant bit, within the base.
    offset: Offset,
    pub shape: Rc<Shape>,
}

/// The part of `width` bits at `offset` that lies within `total` bits, and where in the `width` bits it starts.
fn overlap(offset: i64, width: usize, total: usize) -> (std::ops::Range<usize>, usize) {
    let clamp = |position: i64| position.clamp(0, total as i64) as usize;
    (clamp(offset)..clamp(offset + width as i64), (-offset).clamp(0, width as i64) as usize)
}

impl<'a> Body<'_, 'a> {
    pub fn place(&mut self, expression: &'a Expr) -> Lowered<Place> {
        let (name, mut steps): (Name, &'a [Step]) = match expression {
            Expr::Name(name) | Expr::Bit(name, _) => (*name, &[]),
            Expr::Path(name, steps) => (*name, steps),
            _ => return invalid("only a net or a variable, a part of one or a concatenation of them can be assigned"),
        };
        if self.find(name).is_none()
            && steps.iter().any(|step| matches!(step, Step::Member(_)))
            && !self.text(name).contains("::")
        {
            return unsupported("a hierarchical reference");
        }
        let mut symbol = self.lookup(name)?;
        while let Some((inner, rest)) = self.enter_scope(&symbol, steps)? {
            (symbol, steps) = (inner, rest);
        }
        let mut index = if let Expr::Bit(_, index) = expression { Some(Offset::fixed((*index).into())) } else { None };
        let (base, shape) = match symbol {
            Symbol::Variable(variable) => (Base::Variable(variable), self.variables[variable].shape.clone()),
            Symbol::Constant(constant) => (Base::Constant(constant.clone()), constant.shape.clone()),
            Symbol::Real(real) if real.is_nan() => return unsupported("a real or string variable"),
            Symbol::Real(real) => (Base::Real(real), Shape::scalar()),
            Symbol::Array(array) => self.select_word(array, index.take(), &mut steps)?,
            _ => return invalid(format!("`{}` is not a signal or a constant", self.text(name))),
        };
        let mut place = Place { base, offset: Offset::default(), shape };
        if let Some(index) = index {
            self.select(&mut place, index, None)?;
        }
        steps.iter().try_for_each(|step| self.step(&mut place, step))?;
        Ok(place)
    }

    /// Follows `block.name` or `block[2].name`.
    fn enter_scope(&mut self, symbol: &Symbol<'a>, steps: &'a [Step]) -> Lowered<Option<(Symbol<'a>, &'a [Step])>> {
        match (symbol, steps) {
            (Symbol::Scopes(blocks), [Step::Index(index), rest @ ..]) => match blocks.get(&self.integer(index)?) {
                Some(&scope) => Ok(Some((Symbol::Scope(scope), rest))),
                None => invalid("the generate loop has no block with this index"),
            },
            (Symbol::Scope(scope), [Step::Member(member), rest @ ..]) => {
                match self.scopes[*scope].symbols.get(member) {
                    Some(inner) => Ok(Some((inner.clone(), rest))),
                    None => unsupported("a hierarchical reference"),
                }
            }
            _ => Ok(None),
        }
    }

    fn select_word(
        &mut self,
        array: Rc<Array>,
        first: Option<Offset>,
        steps: &mut &'a [Step],
    ) -> Lowered<(Base, Rc<Shape>)> {
        if first.is_none() && steps.is_empty() && array.dimensions.len() == 1 {
            let width = self.check_width((array.count * array.shape.width) as u64)?;
            let form = Form::Vector(array.dimensions[0], Some(array.shape.clone()));
            return Ok((Base::Array(array), Rc::new(Shape { width, signed: false, form })));
        }
        let (mut first, mut position, mut stride) = (first, Offset::default(), array.count);
        for bounds in &array.dimensions {
            let index = match (first.take(), *steps) {
                (Some(index), _) => index,
                (None, [Step::Index(index), rest @ ..]) => {
                    *steps = rest;
                    self.index(index)?
                }
                _ => return unsupported("a slice of an array"),
            };
            stride /= bounds.width();
            let ascending = Bounds::new(bounds.left.max(bounds.right), bounds.left.min(bounds.right));
            self.advance(&mut position, index, ascending, stride, true);
        }
        let shape = array.shape.clone();
        Ok(match (array.words, &position.varying) {
            (Words::Variables(first), None) if (0..array.count as i64).contains(&position.fixed) => {
                (Base::Variable(first + position.fixed as usize), shape)
            }
            _ => (Base::Word(array, position), shape),
        })
    }

    fn index(&mut self, expression: &'a Expr) -> Lowered<Offset> {
        let (bits, signed) = self.bits(expression)?;
        if is_constant(&bits) {
            return Ok(Offset::fixed(to_integer(&bits, signed).unwrap_or(FAR)));
        }
        let signed = signed && bits.last() != Some(&Bit::ZERO);
        Ok(Offset { fixed: 0, varying: Some((significant(&bits, signed).to_vec(), signed)) })
    }

    /// Moves an offset to the element `index` among `bounds`. A `single` element must lie within them.
    fn advance(&mut self, offset: &mut Offset, index: Offset, bounds: Bounds, stride: usize, single: bool) {
        let scale = if bounds.is_ascending() { -(stride as i64) } else { stride as i64 };
        let is_outside = i32::try_from(index.fixed).ok().and_then(|index| bounds.offset_of(index)).is_none();
        let moved = match single && is_outside && index.varying.is_none() {
            true => FAR,
            false => (index.fixed - i64::from(bounds.right)).saturating_mul(scale).clamp(-FAR, FAR),
        };
        offset.fixed = if offset.fixed.abs() >= FAR { FAR } else { offset.fixed + moved };
        let Some((mut bits, mut signed)) = index.varying else { return };
        if scale != 1 {
            let width = bits.len() + stride.ilog2() as usize + 3;
            let extended = resized(bits, width, signed);
            bits = match stride.is_power_of_two() {
                true => self.cells.shift(
                    Binary::ShiftLeft,
                    (&extended, false),
                    &from_integer(stride.ilog2().into(), 8),
                    width,
                ),
                false => {
                    self.cells.arithmetic(Binary::Multiply, &extended, &from_integer(stride as i64, width), signed)
                }
            };
            if scale < 0 {
                (bits, signed) = (self.cells.negate(&bits, true), true);
            }
        }
        let scaled = (significant(&bits, signed).to_vec(), signed);
        offset.varying = Some(match offset.varying.take() {
            Some(before) => self.sum(before, scaled),
            None => scaled,
        });
    }

    /// A sum that cannot overflow.
    fn sum(&mut self, a: (Vec<Bit>, bool), b: (Vec<Bit>, bool)) -> (Vec<Bit>, bool) {
        let (width, signed) = (a.0.len().max(b.0.len()) + 2, a.1 || b.1);
        let sum = self.cells.arithmetic(Binary::Add, &resized(a.0, width, a.1), &resized(b.0, width, b.1), signed);
        (significant(&sum, signed).to_vec(), signed)
    }

    /// An offset plus a constant, as bits with their sign.
    fn offset_bits(&mut self, offset: &Offset, plus: i64) -> (Vec<Bit>, bool) {
        let fixed = offset.fixed + plus;
        let constant = (significant(&from_integer(fixed, 64), fixed < 0).to_vec(), fixed < 0);
        match offset.varying.clone() {
            Some(varying) if fixed == 0 => varying,
            Some(varying) => self.sum(varying, constant),
            None => constant,
        }
    }

    /// Narrows a place to the element at `index`, or to `count` elements of which that is the least significant.
    fn select(&mut self, place: &mut Place, index: Offset, count: Option<u64>) -> Lowered<()> {
        let (bounds, element) = place.shape.elements();
        self.advance(&mut place.offset, index, bounds, element.width.max(1), count.is_none());
        place.shape = match count {
            Some(count) => Shape::vector(self.check_width(count.saturating_mul(element.width as u64))?, false),
            None => element,
        };
        Ok(())
    }

    fn step(&mut self, place: &mut Place, step: &'a Step) -> Lowered<()> {
        let bounds = place.shape.elements().0;
        match step {
            Step::Index(index) => {
                let index = self.index(index)?;
                self.select(place, index, None)
            }
            Step::Range(left, right) => {
                let (left, right) = (self.integer(left)?, self.integer(right)?);
                if left != right
                    && bounds.width() > 1
                    && (left < right) != bounds.is_ascending()
                    && !self.run.types_only
                {
                    return invalid(format!(
                        "[{left}:{right}] runs against the declared [{}:{}]",
                        bounds.left, bounds.right
                    ));
                }
                self.select(place, Offset::fixed(right), Some(left.abs_diff(right).saturating_add(1)))
            }
            Step::Window { base, width, down } => {
                let (mut index, count) = (self.index(base)?, self.integer(width)?);
                let count = self.check_width(count.unsigned_abs())? as i64;
                if *down != bounds.is_ascending() {
                    index.fixed += if *down { 1 - count } else { count - 1 };
                }
                self.select(place, index, Some(count as u64))
            }
            Step::Member(name) => {
                let Form::Struct(fields) = &place.shape.form else { return unsupported("a hierarchical reference") };
                let Some((_, offset, shape)) = fields.iter().find(|field| field.0 == *name).cloned() else {
                    return invalid(format!("the structure has no field `{}`", self.text(*name)));
                };
                (place.offset.fixed, place.shape) = (place.offset.fixed + offset as i64, shape);
                Ok(())
            }
        }
    }

    pub fn read_reference(&mut self, expression: &'a Expr) -> Lowered<Node> {
        let place = self.place(expression)?;
        let (width, signed) = (place.shape.width, place.shape.signed);
        let mut fixed = place.offset.fixed;
        let whole: Cow<[Bit]> = match &place.base {
            Base::Real(real) => return Ok(Node::of_real(*real)),
            Base::Constant(constant) if constant.is_text && matches!(expression, Expr::Name(_)) => {
                return Ok(Node::of_text_bits(constant.bits.clone()));
            }
            Base::Constant(constant) => Cow::Borrowed(&constant.bits),
            Base::Variable(variable) if place.offset.varying.is_none() => {
                let (range, skipped) = overlap(fixed, width, self.variables[*variable].shape.width);
                self.warn_if_outside(expression, range.len() < width);
                fixed = -(skipped as i64);
                self.read(*variable, range).into()
            }
            Base::Variable(variable) => self.read_all(*variable).into(),
            Base::Word(array, position) => self.read_word(array, position)?.into(),
            Base::Array(array) => words(array)?.into_iter().flat_map(|word| self.read_all(word)).collect(),
        };
        if place.offset.varying.is_some() {
            let (offset, offset_signed) = self.offset_bits(&place.offset, 0);
            return Ok(Node::new(
                self.cells.binary_cell("$shiftx", (&whole, false), (&offset, offset_signed), width),
                signed,
            ));
        }
        let (range, skipped) = overlap(fixed, width, whole.len());
        let mut bits = vec![Bit::X; width];
        bits[skipped..][..range.len()].copy_from_slice(&whole[range]);
        Ok(Node::new(bits, signed))
    }

    fn warn_if_outside(&mut self, expression: &Expr, is_outside: bool) {
        if let (true, Expr::Bit(name, _) | Expr::Path(name, _)) = (is_outside && !self.run.types_only, expression) {
            self.warn(format!("a select reaches beyond the bounds of `{}`; those bits are unknown", self.text(*name)));
        }
    }

    /// One select for each word of an array that `position` can reach.
    fn word_selects(&mut self, array: &Array, position: &Offset) -> Lowered<Vec<(usize, Bit)>> {
        let Some((bits, signed)) = &position.varying else { return Ok(Vec::new()) };
        let width = bits.len().max(63) + 1;
        self.spend(array.count.saturating_mul(width))?;
        let bits = resized(bits.clone(), width, *signed);
        let mut selects = Vec::new();
        for word in 0..array.count {
            let wanted = from_integer(word as i64 - position.fixed, width);
            let length = significant(&bits, true).len().max(significant(&wanted, true).len());
            selects.push((word, self.cells.compare(Binary::Equal, &bits[..length], &wanted[..length], false)));
            self.spend(0)?;
        }
        selects.retain(|select| select.1 != Bit::ZERO);
        Ok(selects)
    }

    fn address(&mut self, memory: usize, position: &Offset) -> Vec<Bit> {
        let (mut bits, signed) = self.offset_bits(position, self.memories[memory].first_address);
        if signed {
            // A negative address must not alias a word.
            let width = bits.len().max(self.memories[memory].address_width() + 1);
            bits = resized(bits, width, true);
        }
        bits
    }

    fn read_word(&mut self, array: &Array, position: &Offset) -> Lowered<Vec<Bit>> {
        match array.words {
            Words::Memory(memory) => {
                let address = self.address(memory, position);
                Ok(self.read_memory(memory, address))
            }
            Words::Variables(first) => {
                self.spend(array.count.saturating_mul(4 * array.shape.width))?;
                let selects = self.word_selects(array, position)?;
                let mut arms: Vec<_> =
                    selects.into_iter().map(|(word, select)| (select, self.read_all(first + word))).collect();
                let last = arms.pop().map_or_else(|| vec![Bit::X; array.shape.width], |arm| arm.1);
                Ok(self.cells.choose(&last, &arms, true))
            }
        }
    }

    /// The places that an assignment's target is made of, least significant first.
    pub fn targets(&mut self, expression: &'a Expr) -> Lowered<Vec<Place>> {
        let Expr::Concat(parts) = expression else { return Ok(vec![self.place(expression)?]) };
        let mut places = Vec::new();
        for part in parts.iter().rev() {
            places.extend(self.deeper(|body| body.targets(part))?);
        }
        self.check_width(places.iter().map(|place| place.shape.width as u64).sum())?;
        Ok(places)
    }

    /// The wire bits that a continuous assignment to an expression drives; x where a select is out of bounds.
    pub fn net_bits(&mut self, expression: &'a Expr) -> Lowered<Vec<Bit>> {
        let mut bits = Vec::new();
        for place in self.targets(expression)? {
            self.spend(4 * place.shape.width)?;
            let (start, width) = (bits.len(), place.shape.width);
            match (&place.base, &place.offset.varying) {
                (&Base::Variable(variable), None) => {
                    let (range, skipped) = overlap(place.offset.fixed, width, self.variables[variable].shape.width);
                    self.warn_if_outside(expression, range.len() < width);
                    self.variables[variable].is_driven = true;
                    bits.resize(start + skipped, Bit::X);
                    bits.extend(self.wire_bits(variable, range));
                }
                (Base::Array(array), None) => {
                    bits.extend(words(array)?.into_iter().flat_map(|word| self.wire_bits(word, 0..array.shape.width)));
                }
                (Base::Word(_, Offset { varying: None, .. }), None) => self.warn_if_outside(expression, true),
                (Base::Constant(_) | Base::Real(_), _) => return invalid("a parameter cannot be assigned"),
                _ => return invalid("a continuous assignment needs constant indices on its left"),
            }
            bits.resize(start + width, Bit::X);
        }
        Ok(bits)
    }

    /// A procedural assignment of `bits`, which are as many as the place has.
    pub fn write_place(&mut self, place: &Place, bits: &[Bit], blocking: bool) -> Lowered<()> {
        match &place.base {
            Base::Variable(variable) => {
                let (start, value, mask) = self.positioned(place, bits, self.variables[*variable].shape.width)?;
                self.write(*variable, blocking, start, &value, &mask)
            }
            Base::Word(array, position) => {
                let (start, value, mask) = self.positioned(place, bits, array.shape.width)?;
                match array.words {
                    Words::Memory(memory) => {
                        let address = self.address(memory, position);
                        self.write_memory(memory, address, start, &value, &mask)
                    }
                    Words::Variables(first) => {
                        self.word_selects(array, position)?.into_iter().try_for_each(|(word, select)| {
                            self.branch_on(select, |body| body.write(first + word, blocking, start, &value, &mask))
                        })
                    }
                }
            }
            Base::Array(array) => words(array)?
                .into_iter()
                .zip(bits.chunks(array.shape.width))
                .try_for_each(|(word, bits)| self.write(word, blocking, 0, bits, &vec![Bit::ONE; bits.len()])),
            Base::Constant(_) | Base::Real(_) => invalid("a parameter cannot be assigned"),
        }
    }

    /// Where `bits` land among `total` bits: the first position, the values from there on, and which are written.
    fn positioned(&mut self, place: &Place, bits: &[Bit], total: usize) -> Lowered<(usize, Vec<Bit>, Vec<Bit>)> {
        if place.offset.varying.is_none() {
            let (range, skipped) = overlap(place.offset.fixed, bits.len(), total);
            return Ok((range.start, bits[skipped..][..range.len()].to_vec(), vec![Bit::ONE; range.len()]));
        }
        self.spend(8 * total)?;
        let (offset, signed) = self.offset_bits(&place.offset, 0);
        let distance =
            if signed { self.cells.negate(&resized(offset.clone(), offset.len() + 1, true), true) } else { offset };
        let kind = if signed { "$shift" } else { "$shl" };
        let mut moved = |bits: &[Bit]| self.cells.binary_cell(kind, (bits, false), (&distance, signed), total);
        let mask = moved(&vec![Bit::ONE; bits.len()]);
        Ok((0, if let [only] = bits { vec![*only; total] } else { moved(bits) }, mask))
    }
}

/// The words of a one-dimensional array, from its right bound to its left.
fn words(array: &Array) -> Lowered<Vec<VariableId>> {
    let Words::Variables(first) = array.words else { return unsupported("a memory as a whole") };
    let all = first..first + array.count;
    Ok(if array.dimensions[0].is_ascending() { all.rev().collect() } else { all.collect() })
}
