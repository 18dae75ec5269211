//! Boolean functions of a cell's pins and state.

#![expect(clippy::exhaustive_enums, reason = "callers walk these, and Boolean algebra gains no cases")]

use super::PinId;

/// What a [`Function`] reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    /// A pin of the cell.
    Pin(PinId),
    /// The bit held by this entry of [`Cell::storage`](super::Cell::storage).
    State(usize),
    /// An inner node whose behaviour is not modelled, such as that of a state table.
    Opaque,
}

/// A Boolean expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// 0 or 1.
    Constant(bool),
    /// The value of a variable.
    Read(Variable),
    /// The complement.
    Not(Box<Function>),
    /// True if all are.
    And(Vec<Function>),
    /// True if any is.
    Or(Vec<Function>),
    /// True if an odd number are.
    Xor(Vec<Function>),
}

/// How an output follows an input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sense {
    /// In the same direction.
    Positive,
    /// In the opposite direction.
    Negative,
    /// In either direction.
    #[default]
    Both,
}

impl Sense {
    fn inverted_if(self, invert: bool) -> Self {
        match self {
            Self::Positive if invert => Self::Negative,
            Self::Negative if invert => Self::Positive,
            same => same,
        }
    }
}

impl Function {
    /// Evaluates 64 cases at once, one in each bit.
    pub fn simulate(&self, value: &impl Fn(Variable) -> u64) -> u64 {
        match self {
            Self::Constant(bit) => 0_u64.wrapping_sub(u64::from(*bit)),
            Self::Read(variable) => value(*variable),
            Self::Not(inner) => !inner.simulate(value),
            Self::And(terms) => terms.iter().fold(u64::MAX, |all, term| all & term.simulate(value)),
            Self::Or(terms) => terms.iter().fold(0, |any, term| any | term.simulate(value)),
            Self::Xor(terms) => terms.iter().fold(0, |odd, term| odd ^ term.simulate(value)),
        }
    }

    /// Evaluates with some variables unknown. `None` means that the known ones do not decide it.
    pub fn evaluate(&self, value: &impl Fn(Variable) -> Option<bool>) -> Option<bool> {
        let decided_by = |terms: &[Self], deciding: bool| {
            let mut result = Some(!deciding);
            for term in terms {
                match term.evaluate(value) {
                    Some(bit) if bit == deciding => return Some(deciding),
                    Some(_) => {}
                    None => result = None,
                }
            }
            result
        };
        match self {
            Self::Constant(bit) => Some(*bit),
            Self::Read(variable) => value(*variable),
            Self::Not(inner) => inner.evaluate(value).map(|bit| !bit),
            Self::And(terms) => decided_by(terms, false),
            Self::Or(terms) => decided_by(terms, true),
            Self::Xor(terms) => terms.iter().try_fold(false, |odd, term| Some(odd ^ term.evaluate(value)?)),
        }
    }

    /// Whether the variable occurs.
    pub fn reads(&self, variable: Variable) -> bool {
        match self {
            Self::Constant(_) => false,
            Self::Read(read) => *read == variable,
            Self::Not(inner) => inner.reads(variable),
            Self::And(terms) | Self::Or(terms) | Self::Xor(terms) => terms.iter().any(|term| term.reads(variable)),
        }
    }

    /// How the result follows `pin` while the known variables keep their values. `None` if it does not.
    pub fn sense(&self, pin: PinId, value: &impl Fn(Variable) -> Option<bool>) -> Option<Sense> {
        if self.evaluate(value).is_some() {
            return None;
        }
        let merged = |terms: &[Self]| {
            terms.iter().filter_map(|term| term.sense(pin, value)).reduce(|a, b| if a == b { a } else { Sense::Both })
        };
        match self {
            Self::Constant(_) => None,
            Self::Read(variable) => (*variable == Variable::Pin(pin)).then_some(Sense::Positive),
            Self::Not(inner) => inner.sense(pin, value).map(|sense| sense.inverted_if(true)),
            Self::And(terms) | Self::Or(terms) => merged(terms),
            Self::Xor(terms) => {
                let sense = merged(terms)?;
                let known = || terms.iter().filter_map(|term| term.evaluate(value));
                let alone = known().count() + 1 == terms.len();
                Some(if alone { sense.inverted_if(known().fold(false, |odd, bit| odd ^ bit)) } else { Sense::Both })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Id;

    fn functions() -> impl Strategy<Value = Function> {
        let leaf = (0..4_usize).prop_map(|pin| Function::Read(Variable::Pin(PinId::from_index(pin))));
        leaf.prop_recursive(3, 12, 3, |inner| {
            let terms = || prop::collection::vec(inner.clone(), 2..4);
            prop_oneof![
                inner.clone().prop_map(|term| Function::Not(Box::new(term))),
                terms().prop_map(Function::And),
                terms().prop_map(Function::Or),
                terms().prop_map(Function::Xor),
            ]
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn constants_and_senses_hold_in_every_case(function in functions(), known in any::<[Option<bool>; 3]>()) {
            let index = |variable| if let Variable::Pin(pin) = variable { pin.index() } else { unreachable!() };
            let value = |variable| known.get(index(variable)).copied().flatten();
            let result = |case: usize| function.simulate(&|variable| (case >> index(variable)) as u64) & 1 == 1;
            let fits = |case: &usize| (0..3).all(|pin| known[pin].is_none_or(|bit| bit == (case >> pin & 1 == 1)));
            for case in (0..8).filter(fits) {
                let (low, high) = (result(case), result(case | 8));
                prop_assert!(function.evaluate(&value).is_none_or(|bit| bit == low && bit == high));
                match function.sense(PinId::from_index(3), &value) {
                    None => prop_assert_eq!(low, high),
                    Some(Sense::Positive) => prop_assert!(low <= high),
                    Some(Sense::Negative) => prop_assert!(low >= high),
                    Some(Sense::Both) => {}
                }
            }
        }
    }
}
