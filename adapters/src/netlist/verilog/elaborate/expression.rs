//! Expressions, by Verilog's rules for width and sign.
//!
//! [`Body::bind`] works out each operand's own type, and evaluates all that does not depend on its context.
//! [`Body::emit`] evaluates the rest, once the context is known.

use std::rc::Rc;

use slicefold_core::netlist::{Bit, Logic, Name, Value};

use super::arithmetic::{bit, from_integer, is_constant, is_known, resized, to_integer};
use super::body::Body;
use super::scope::Symbol;
use super::shape::{Form, Shape};
use super::{Lowered, invalid, unsupported};
use crate::netlist::verilog::syntax::{Binary, Expr, Literal, PatternKey, Unary};

enum Kind {
    Bits(Vec<Bit>),
    Text(Vec<Bit>),
    /// As many of this bit as the context needs.
    Fill(Bit),
    Real(f64),
    Negate(Box<Node>),
    Invert(Box<Node>),
    Chain(Box<Node>, Vec<(Binary, Node)>),
    Choice(Vec<(Bit, Node)>, Box<Node>),
}

/// An expression with its self-determined type.
pub struct Node {
    pub width: usize,
    pub signed: bool,
    kind: Kind,
}

impl Node {
    pub fn new(bits: Vec<Bit>, signed: bool) -> Self {
        Self { width: bits.len(), signed, kind: Kind::Bits(bits) }
    }

    pub fn integer(value: i64) -> Self {
        Self::new(from_integer(value, 32), true)
    }

    pub fn of_real(value: f64) -> Self {
        Self { width: 64, signed: true, kind: Kind::Real(value) }
    }

    pub fn of_text_bits(bits: Vec<Bit>) -> Self {
        Self { width: bits.len(), signed: false, kind: Kind::Text(bits) }
    }

    fn of_text(text: &str) -> Self {
        let bytes = if text.is_empty() { "\0" } else { text }.bytes().rev();
        Self::of_text_bits(bytes.flat_map(|byte| from_integer(byte.into(), 8)).collect())
    }

    pub fn of_value(value: &Value) -> Self {
        match value {
            Value::Bits { bits, signed } => Self::new(bits.iter().map(|&logic| logic.into()).collect(), *signed),
            Value::Real(real) => Self::of_real(*real),
            other => Self::of_text(other.as_text().unwrap_or_default()),
        }
    }

    fn of_literal(literal: &Literal) -> Self {
        let fill = literal.digits.last().copied().filter(|&top| top > Logic::One).unwrap_or(Logic::Zero);
        let width = literal.width.unwrap_or(literal.digits.len().max(32));
        if literal.width.is_none() && fill != Logic::Zero && literal.digits.iter().all(|&digit| digit == fill) {
            return Self { width, signed: literal.signed, kind: Kind::Fill(fill.into()) };
        }
        let digits = literal.digits.iter().copied().chain(std::iter::repeat(fill));
        Self::new(digits.take(width).map(Bit::from).collect(), literal.signed)
    }

    pub fn real(&self) -> Option<f64> {
        if let Kind::Real(value) = self.kind { Some(value) } else { None }
    }

    pub fn is_text(&self) -> bool {
        matches!(self.kind, Kind::Text(_))
    }
}

fn is_shift(operator: Binary) -> bool {
    matches!(operator, Binary::ShiftLeft | Binary::ShiftRight | Binary::ShiftRightSigned | Binary::Power)
}

/// Whether the low bits of the result depend on the operands' high bits.
fn needs_all_bits(operator: Binary) -> bool {
    matches!(operator, Binary::Divide | Binary::Modulo | Binary::Power | Binary::ShiftRight | Binary::ShiftRightSigned)
}

impl<'a> Body<'_, 'a> {
    pub fn bind(&mut self, expression: &'a Expr) -> Lowered<Node> {
        let node = self.deeper(|body| body.bind_operands(expression))?;
        self.spend(24 + if matches!(node.kind, Kind::Bits(_) | Kind::Text(_)) { 2 * node.width } else { 0 })?;
        Ok(node)
    }

    fn bind_operands(&mut self, expression: &'a Expr) -> Lowered<Node> {
        Ok(match expression {
            Expr::Name(_) | Expr::Bit(..) | Expr::Path(..) => self.read_reference(expression)?,
            Expr::Integer(value) => Node::integer(i64::from(*value)),
            Expr::Literal(literal) => Node::of_literal(literal),
            Expr::Fill(value) => Node { width: 1, signed: false, kind: Kind::Fill((*value).into()) },
            Expr::Real(value) => Node::of_real(*value),
            Expr::Text(text) => self.check_width(8 * text.len() as u64).map(|_| Node::of_text(text))?,
            Expr::Unary(operator, operand) => self.bind_unary(*operator, operand)?,
            Expr::Chain(first, rest) => {
                let first = self.bind(first)?;
                rest.iter().try_fold(first, |left, (operator, right)| self.bind_binary(left, *operator, right))?
            }
            Expr::Choice(arms, otherwise) => self.bind_choice(arms, otherwise)?,
            Expr::Concat(parts) => Node::new(self.concatenate(parts)?, false),
            Expr::Repeat(count, parts) => {
                let Ok(count) = u64::try_from(self.integer(count)?) else {
                    return invalid("a repeat count is negative");
                };
                let once = self.concatenate(parts)?;
                let width = self.check_width(count.saturating_mul(once.len() as u64))?;
                Node::new(once.into_iter().cycle().take(width).collect(), false)
            }
            Expr::Call(name, arguments) => self.call(*name, arguments)?,
            Expr::Cast(to, value) => self.bind_cast(to, value)?,
            Expr::Inside(value, set) => self.bind_inside(value, set)?,
            Expr::Type(_) | Expr::Pattern(_) => return unsupported("a type or a pattern in an expression"),
            Expr::Unsupported(what) => return unsupported(*what),
        })
    }

    fn concatenate(&mut self, parts: &'a [Expr]) -> Lowered<Vec<Bit>> {
        let mut bits = Vec::new();
        for part in parts.iter().rev() {
            bits.extend(self.bits(part)?.0);
            self.check_width(bits.len() as u64)?;
        }
        Ok(bits)
    }

    fn bind_unary(&mut self, operator: Unary, operand: &'a Expr) -> Lowered<Node> {
        let node = self.bind(operand)?;
        let (width, signed) = (node.width, node.signed);
        let (reduction, inverted) = match operator {
            Unary::Plus => return Ok(node),
            Unary::Minus if let Some(real) = node.real() => return Ok(Node::of_real(-real)),
            Unary::Minus => return Ok(Node { width, signed, kind: Kind::Negate(Box::new(node)) }),
            Unary::Invert => return Ok(Node { width, signed, kind: Kind::Invert(Box::new(node)) }),
            Unary::Not => (Binary::Or, true),
            Unary::Reduce(reduction, inverted) => (reduction, inverted),
        };
        let bits = self.emit_alone(&node)?;
        let reduced = self.cells.reduce(reduction, &bits);
        Ok(Node::new(vec![if inverted { self.cells.not(reduced) } else { reduced }], false))
    }

    fn bind_binary(&mut self, left: Node, operator: Binary, right: &'a Expr) -> Lowered<Node> {
        if let Binary::LogicalAnd | Binary::LogicalOr = operator {
            let is_and = operator == Binary::LogicalAnd;
            let left = self.truth(&left)?;
            let right = self.unless(left == bit(!is_and), |body| body.condition(right))?;
            return Ok(Node::new(
                vec![if is_and { self.cells.and(left, right) } else { self.cells.or(left, right) }],
                false,
            ));
        }
        let right = self.bind(right)?;
        if left.real().or(right.real()).is_some() {
            return real_operation(self.real_of(&left)?, operator, self.real_of(&right)?);
        }
        if is_relation(operator) {
            return Ok(Node::new(vec![self.relate(&left, operator, &right)?], false));
        }
        let (width, signed) = match is_shift(operator) {
            true => (left.width, left.signed),
            false => (left.width.max(right.width), left.signed && right.signed),
        };
        let (first, mut rest) = match left.kind {
            Kind::Chain(first, rest) => (first, rest),
            _ => (Box::new(left), Vec::new()),
        };
        rest.push((operator, right));
        Ok(Node { width, signed, kind: Kind::Chain(first, rest) })
    }

    fn relate(&mut self, left: &Node, operator: Binary, right: &Node) -> Lowered<Bit> {
        let (width, signed) = (left.width.max(right.width), left.signed && right.signed);
        let (left, right) = (self.emit(left, width, signed, width)?, self.emit(right, width, signed, width)?);
        Ok(self.cells.compare(operator, &left, &right, signed))
    }

    /// Evaluates something. If it is `unused`, only its type counts, and functions are not run.
    pub fn unless<T>(&mut self, unused: bool, inner: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let before = self.run.types_only;
        self.run.types_only |= unused;
        let result = inner(self);
        self.run.types_only = before;
        result
    }

    fn bind_choice(&mut self, arms: &'a [(Expr, Expr)], otherwise: &'a Expr) -> Lowered<Node> {
        let (mut bound, mut decided) = (Vec::new(), false);
        for (condition, value) in arms {
            let select = self.unless(decided, |body| body.condition(condition))?;
            bound.push((select, self.unless(decided || select == Bit::ZERO, |body| body.bind(value))?));
            decided |= select == Bit::ONE;
        }
        let otherwise = self.unless(decided, |body| body.bind(otherwise))?;
        let values = || bound.iter().map(|arm| &arm.1).chain([&otherwise]);
        if values().any(|value| value.real().is_some()) {
            return match bound.iter().find(|arm| arm.0 != Bit::ZERO) {
                Some((Bit::ONE, value)) => self.real_of(value).map(Node::of_real),
                Some(_) => unsupported("a real value that is not constant"),
                None => self.real_of(&otherwise).map(Node::of_real),
            };
        }
        let (width, signed) =
            (values().map(|value| value.width).max().unwrap_or(1), values().all(|value| value.signed));
        Ok(Node { width, signed, kind: Kind::Choice(bound, Box::new(otherwise)) })
    }

    fn bind_cast(&mut self, to: &'a Expr, value: &'a Expr) -> Lowered<Node> {
        if let Some(shape) = self.as_type(to)? {
            return Ok(Node::new(self.bits_for(value, &shape)?, shape.signed));
        }
        let width = self.integer(to)?;
        let (width, node) = (self.check_width(width.unsigned_abs())?, self.bind(value)?);
        Ok(Node::new(self.emit_assigned(&node, width)?, node.signed))
    }

    fn bind_inside(&mut self, value: &'a Expr, set: &'a [(Expr, Option<Expr>)]) -> Lowered<Node> {
        let (value, mut hits) = (self.bind(value)?, Vec::new());
        for (low, high) in set {
            let low = self.bind(low)?;
            hits.push(if let Some(high) = high {
                let high = self.bind(high)?;
                let above = self.relate(&value, Binary::GreaterOrEqual, &low)?;
                let below = self.relate(&value, Binary::LessOrEqual, &high)?;
                self.cells.and(above, below)
            } else {
                let (width, signed) = (value.width.max(low.width), value.signed && low.signed);
                let (bits, label) = (self.emit(&value, width, signed, width)?, self.emit(&low, width, signed, width)?);
                self.matches(&bits, &label, &[Bit::X, Bit::Z])
            });
        }
        Ok(Node::new(vec![self.cells.any(&hits)], false))
    }

    /// Binds a value that is assigned to something of a known shape, which a pattern needs.
    pub fn bind_for(&mut self, expression: &'a Expr, shape: &Shape) -> Lowered<Node> {
        let Expr::Pattern(elements) = expression else { return self.bind(expression) };
        let parts: Vec<(Option<Name>, Rc<Shape>)> = match &shape.form {
            Form::Struct(fields) => fields.iter().map(|field| (Some(field.0), field.2.clone())).collect(),
            _ => vec![(None, shape.elements().1); shape.elements().0.width()],
        };
        let mut bits = Vec::new();
        for (position, (field, part)) in parts.iter().enumerate().rev() {
            self.spend(elements.len())?;
            let by_position = elements.get(position).filter(|element| matches!(element.0, PatternKey::Position));
            let by_name = elements
                .iter()
                .find(|element| matches!(element.0, PatternKey::Key(Expr::Name(key)) if Some(key) == *field));
            let has_index = field.is_none() && elements.iter().any(|element| matches!(element.0, PatternKey::Key(_)));
            let default = elements.iter().find(|element| matches!(element.0, PatternKey::Default) && !has_index);
            let Some((_, value)) = by_position.or(by_name).or(default) else {
                return unsupported("a pattern that does not give each element by position, name or default");
            };
            bits.extend(self.deeper(|body| body.bits_for(value, part))?);
        }
        Ok(Node::new(bits, shape.signed))
    }

    /// The low `needed` bits of a node in a context of `width` bits.
    pub fn emit(&mut self, node: &Node, width: usize, signed: bool, needed: usize) -> Lowered<Vec<Bit>> {
        self.spend(2 * needed)?;
        Ok(match &node.kind {
            Kind::Bits(bits) | Kind::Text(bits) => resized(bits[..bits.len().min(needed)].to_vec(), needed, signed),
            Kind::Fill(bit) => vec![*bit; needed],
            Kind::Real(value) => from_integer(value.round() as i64, needed),
            Kind::Negate(operand) => {
                let bits = self.emit(operand, width, signed, needed)?;
                self.cells.negate(&bits, signed)
            }
            Kind::Invert(operand) => {
                let bits = self.emit(operand, width, signed, needed)?;
                self.cells.invert(&bits)
            }
            Kind::Chain(first, rest) => self.emit_chain(first, rest, (width, signed), needed)?,
            Kind::Choice(arms, otherwise) => {
                let mut value = self.emit(otherwise, width, signed, needed)?;
                for (select, arm) in arms.iter().rev().filter(|arm| arm.0 != Bit::ZERO) {
                    let chosen = self.emit(arm, width, signed, needed)?;
                    value = self.cells.mux(&value, &chosen, *select);
                }
                value
            }
        })
    }

    fn emit_chain(
        &mut self,
        first: &Node,
        rest: &[(Binary, Node)],
        context: (usize, bool),
        needed: usize,
    ) -> Lowered<Vec<Bit>> {
        let (width, signed) = context;
        let last_wide = rest.iter().rposition(|step| needs_all_bits(step.0));
        let needed_before = |position| if last_wide.is_some_and(|last| position <= last) { width } else { needed };
        let mut value = self.emit(first, width, signed, needed_before(0))?;
        for (position, (operator, operand)) in rest.iter().enumerate() {
            let right = if is_shift(*operator) {
                self.emit_alone(operand)
            } else {
                self.emit(operand, width, signed, value.len())
            }?;
            if is_known(&value) && is_known(&right) {
                self.spend(folding_cost(*operator, value.len(), right.len()))?;
            }
            let kept = needed_before(position + 1);
            value = match operator {
                Binary::Power => self.cells.power((&value, signed), (&right, operand.signed)),
                _ if is_shift(*operator) => self.cells.shift(*operator, (&value, signed), &right, kept),
                Binary::And | Binary::Or | Binary::Xor | Binary::Xnor => self.cells.bitwise(*operator, &value, &right),
                _ => self.cells.arithmetic(*operator, &value, &right, signed),
            };
            self.spend(2 * value.len())?;
            value.truncate(kept);
        }
        Ok(value)
    }

    pub fn emit_alone(&mut self, node: &Node) -> Lowered<Vec<Bit>> {
        self.emit(node, node.width, node.signed, node.width)
    }

    /// A node as it is assigned to `width` bits.
    pub fn emit_assigned(&mut self, node: &Node, width: usize) -> Lowered<Vec<Bit>> {
        self.emit(node, node.width.max(width), node.signed, width)
    }

    /// The self-determined value, and whether it is signed.
    pub fn bits(&mut self, expression: &'a Expr) -> Lowered<(Vec<Bit>, bool)> {
        match self.bind(expression)? {
            Node { kind: Kind::Bits(bits), signed, .. } => Ok((bits, signed)),
            node => Ok((self.emit_alone(&node)?, node.signed)),
        }
    }

    pub fn bits_for(&mut self, expression: &'a Expr, shape: &Shape) -> Lowered<Vec<Bit>> {
        let node = self.bind_for(expression, shape)?;
        self.emit_assigned(&node, shape.width)
    }

    pub fn constant_for(&mut self, expression: &'a Expr, shape: &Shape) -> Lowered<Vec<Bit>> {
        let bits = self.bits_for(expression, shape)?;
        if is_constant(&bits) { Ok(bits) } else { invalid("this value must be constant") }
    }

    fn truth(&mut self, node: &Node) -> Lowered<Bit> {
        if let Some(real) = node.real() {
            return Ok(bit(real != 0.0));
        }
        let bits = self.emit_alone(node)?;
        Ok(self.cells.any(&bits))
    }

    pub fn condition(&mut self, expression: &'a Expr) -> Lowered<Bit> {
        let node = self.bind(expression)?;
        self.truth(&node)
    }

    pub fn integer(&mut self, expression: &'a Expr) -> Lowered<i64> {
        if let Expr::Integer(value) = expression {
            return Ok(i64::from(*value));
        }
        let types_only = std::mem::take(&mut self.run.types_only);
        let evaluated = self.bits(expression);
        self.run.types_only = types_only;
        let (bits, signed) = evaluated?;
        // `[W-1:0]` with an unsigned W of 0 means `[-1:0]` to every tool.
        to_integer(&bits, signed || bits.len() == 32).map_or_else(|| invalid("a constant number is needed here"), Ok)
    }

    pub fn real_of(&mut self, node: &Node) -> Lowered<f64> {
        if let Some(real) = node.real() {
            return Ok(real);
        }
        let integer = to_integer(&self.emit_alone(node)?, node.signed);
        integer.map_or_else(|| unsupported("a real value that is not constant"), |integer| Ok(integer as f64))
    }

    /// The value of a parameter or an attribute.
    pub fn value(&mut self, expression: &'a Expr) -> Lowered<Value> {
        if let Expr::Text(text) = expression {
            return self.spend(text.len()).map(|()| Value::Text(text.to_string()));
        }
        let node = self.bind(expression)?;
        self.node_value(&node)
    }

    pub fn symbol_value(&mut self, name: Name) -> Lowered<Value> {
        match self.lookup(name)? {
            Symbol::Real(real) => Ok(Value::Real(real)),
            Symbol::Constant(constant) if constant.is_text => {
                self.node_value(&Node::of_text_bits(constant.bits.clone()))
            }
            Symbol::Constant(constant) => self.node_value(&Node::new(constant.bits.clone(), constant.shape.signed)),
            _ => unsupported("a type as a parameter's value"),
        }
    }

    fn node_value(&mut self, node: &Node) -> Lowered<Value> {
        if let Some(real) = node.real() {
            return Ok(Value::Real(real));
        }
        let bits = self.emit_alone(node)?;
        if node.is_text() {
            let bytes = bits.chunks(8).rev().filter_map(|byte| to_integer(byte, false)).filter(|&byte| byte != 0);
            return Ok(Value::Text(
                String::from_utf8_lossy(&bytes.map(|byte| byte as u8).collect::<Vec<_>>()).into_owned(),
            ));
        }
        let constants = bits.iter().map(|bit| bit.constant()).collect::<Option<_>>();
        constants.map_or_else(
            || invalid("this value must be constant"),
            |bits| Ok(Value::Bits { bits, signed: node.signed }),
        )
    }
}

fn is_relation(operator: Binary) -> bool {
    use Binary::{Equal, Greater, GreaterOrEqual, Identical, Less, LessOrEqual, NotEqual, NotIdentical};
    matches!(operator, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | Identical | NotIdentical)
}

fn folding_cost(operator: Binary, width: usize, right_width: usize) -> usize {
    let limbs = width.div_ceil(64);
    match operator {
        Binary::Multiply => limbs * limbs,
        Binary::Divide | Binary::Modulo => limbs * width,
        Binary::Power => (limbs * limbs + 16).saturating_mul(2 * right_width),
        _ => 0,
    }
}

fn real_operation(left: f64, operator: Binary, right: f64) -> Lowered<Node> {
    let truth = |holds: bool| Ok(Node::new(vec![bit(holds)], false));
    Ok(Node::of_real(match operator {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        Binary::Divide => left / right,
        Binary::Power => left.powf(right),
        Binary::Less => return truth(left < right),
        Binary::LessOrEqual => return truth(left <= right),
        Binary::Greater => return truth(left > right),
        Binary::GreaterOrEqual => return truth(left >= right),
        Binary::Equal => return truth(left == right),
        Binary::NotEqual => return truth(left != right),
        _ => return invalid("this operator takes no real operand"),
    }))
}
