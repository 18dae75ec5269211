//! Types, once their bounds are known.

use std::rc::Rc;

use slicefold_core::netlist::{Bounds, Name};

use super::arithmetic::{fold, from_integer, is_known};
use super::body::Body;
use super::scope::{Constant, Symbol};
use super::{Lowered, invalid, unsupported};
use crate::netlist::verilog::syntax::{BaseType, Binary, DataType, Dimension, Expr};

#[derive(Clone)]
pub enum Form {
    Scalar,
    /// Of bits, unless the elements have a shape.
    Vector(Bounds, Option<Rc<Shape>>),
    /// Fields with the offsets of their least significant bits, the most significant field first.
    Struct(Vec<(Name, usize, Rc<Shape>)>),
}

#[derive(Clone)]
pub struct Shape {
    pub width: usize,
    pub signed: bool,
    pub form: Form,
}

thread_local! {
    static SCALAR: Rc<Shape> = Rc::new(Shape { width: 1, signed: false, form: Form::Scalar });
}

impl Shape {
    pub fn scalar() -> Rc<Self> {
        SCALAR.with(Rc::clone)
    }

    /// `[width-1:0]`
    pub fn vector(width: usize, signed: bool) -> Rc<Self> {
        Rc::new(Self { width, signed, form: Form::Vector(Bounds::new(width as i32 - 1, 0), None) })
    }

    /// The bounds of a wire of this shape.
    pub fn wire_bounds(&self) -> Option<Bounds> {
        match self.form {
            Form::Vector(bounds, None) => Some(bounds),
            _ => Bounds::for_width(self.width),
        }
    }

    /// The bounds and the element that an index selects among.
    pub fn elements(&self) -> (Bounds, Rc<Self>) {
        match &self.form {
            Form::Vector(bounds, element) => (*bounds, element.clone().unwrap_or_else(Self::scalar)),
            _ => (Bounds::new(self.width as i32 - 1, 0), Self::scalar()),
        }
    }
}

impl<'a> Body<'_, 'a> {
    pub fn bounds(&mut self, dimension: &'a Dimension) -> Lowered<Bounds> {
        let left = self.integer(&dimension.left)?;
        let (left, right) = match &dimension.right {
            Some(right) => (left, self.integer(right)?),
            None => (0, left.saturating_sub(1)),
        };
        match (i32::try_from(left), i32::try_from(right)) {
            (Ok(left), Ok(right)) => Ok(Bounds::new(left, right)),
            _ => self.check_width(left.abs_diff(right)).and_then(|_| invalid("a bound needs more than 32 bits")),
        }
    }

    /// A vector of `element`, with the first dimension outermost.
    pub fn packed(&mut self, mut element: Rc<Shape>, dimensions: &'a [Dimension]) -> Lowered<Rc<Shape>> {
        for dimension in dimensions.iter().rev() {
            let bounds = self.bounds(dimension)?;
            let width = self.check_width(bounds.width() as u64 * element.width as u64)?;
            let inner = (!matches!(element.form, Form::Scalar)).then_some(element);
            element = Rc::new(Shape { width, signed: false, form: Form::Vector(bounds, inner) });
        }
        Ok(element)
    }

    pub fn shape(&mut self, data_type: &'a DataType) -> Lowered<Rc<Shape>> {
        if data_type.packed.len() as u64 > self.limits().nesting {
            return invalid("a type has too many dimensions");
        }
        let element = match &data_type.base {
            BaseType::Implicit | BaseType::Logic => Shape::scalar(),
            BaseType::Integer(width) => Shape::vector(usize::from(*width), false),
            BaseType::Real | BaseType::Text => return unsupported("a real or string variable"),
            BaseType::Named(name) => match self.lookup(*name)? {
                Symbol::Type(shape) => shape,
                _ => return invalid(format!("`{}` is not a type", self.text(*name))),
            },
            BaseType::Enum(base, members) => self.deeper(|body| body.enumeration(base, members))?,
            BaseType::Struct { fields, is_union } => self.deeper(|body| body.record(fields, *is_union))?,
        };
        let mut shape = self.packed(element, &data_type.packed)?;
        if let Some(signed) = data_type.signed {
            Rc::make_mut(&mut shape).signed = signed;
        }
        Ok(shape)
    }

    fn enumeration(&mut self, base: &'a DataType, members: &'a [(Name, Option<Expr>)]) -> Lowered<Rc<Shape>> {
        let shape = self.shape(base)?;
        let mut next = from_integer(0, shape.width);
        for (name, value) in members {
            self.spend(4 * shape.width)?;
            let bits = value.as_ref().map_or(Ok(next), |value| self.constant_for(value, &shape))?;
            next = if is_known(&bits) {
                fold(Binary::Add, &bits, &from_integer(1, shape.width), false)
            } else {
                bits.clone()
            };
            let constant = Constant { bits, shape: shape.clone(), is_text: false };
            self.scopes[self.scope].symbols.insert(*name, Symbol::Constant(Rc::new(constant)));
        }
        Ok(shape)
    }

    fn record(&mut self, fields: &'a [(DataType, Name)], is_union: bool) -> Lowered<Rc<Shape>> {
        let (mut placed, mut width) = (Vec::new(), 0);
        for (data_type, name) in fields.iter().rev() {
            let (shape, offset) = (self.shape(data_type)?, if is_union { 0 } else { width });
            width = self.check_width(width.max(offset + shape.width) as u64)?;
            placed.push((*name, offset, shape));
        }
        if placed.is_empty() {
            return invalid("a structure needs a field");
        }
        placed.reverse();
        Ok(Rc::new(Shape { width, signed: false, form: Form::Struct(placed) }))
    }
}
