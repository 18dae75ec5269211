//! The shape of the file. Names are borrowed from the text unless they hold escapes.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use slicefold_core::netlist::{Direction, Logic, Value};

#[derive(Deserialize)]
pub struct Text<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// An object, in the order of the file and with any repeated key.
pub struct Entries<'a, T>(pub Vec<(Cow<'a, str>, T)>);

impl<T> Default for Entries<'_, T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Entries<'_, T> {
    pub fn get(&self, key: &str) -> Option<&T> {
        self.0.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }
}

impl<'de: 'a, 'a, T: Deserialize<'de>> Deserialize<'de> for Entries<'a, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Object<'a, T>(PhantomData<(&'a str, T)>);
        impl<'de: 'a, 'a, T: Deserialize<'de>> Visitor<'de> for Object<'a, T> {
            type Value = Entries<'a, T>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
                let mut entries = Vec::new();
                while let Some((Text(key), value)) = map.next_entry()? {
                    entries.push((key, value));
                }
                Ok(Entries(entries))
            }
        }
        deserializer.deserialize_map(Object(PhantomData))
    }
}

#[derive(Clone, Copy)]
pub enum Signal {
    Net(u64),
    Constant(Logic),
}

impl<'de> Deserialize<'de> for Signal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct NumberOrDigit;
        impl Visitor<'_> for NumberOrDigit {
            type Value = Signal;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a net's number, or \"0\", \"1\", \"x\" or \"z\"")
            }

            fn visit_u64<E: Error>(self, net: u64) -> Result<Signal, E> {
                Ok(Signal::Net(net))
            }

            fn visit_str<E: Error>(self, text: &str) -> Result<Signal, E> {
                let value = text.parse().ok().and_then(Logic::from_symbol);
                value.map(Signal::Constant).ok_or_else(|| E::invalid_value(serde::de::Unexpected::Str(text), &self))
            }
        }
        deserializer.deserialize_any(NumberOrDigit)
    }
}

/// The value of a parameter or an attribute.
pub struct Constant(pub Value);

impl<'de> Deserialize<'de> for Constant {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct NumberOrText;
        impl Visitor<'_> for NumberOrText {
            type Value = Value;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number or a string")
            }

            fn visit_i64<E: Error>(self, integer: i64) -> Result<Value, E> {
                Ok(Value::integer(integer))
            }

            fn visit_u64<E: Error>(self, integer: u64) -> Result<Value, E> {
                Ok(Value::integer(integer as i64))
            }

            fn visit_f64<E: Error>(self, real: f64) -> Result<Value, E> {
                Ok(Value::Real(real))
            }

            /// A string that would read as bits has a space added.
            fn visit_str<E: Error>(self, text: &str) -> Result<Value, E> {
                Ok(match crate::netlist::literal::value_of_digits(text) {
                    Some(bits) => bits,
                    None if looks_like_bits(text) => Value::Text(text.strip_suffix(' ').unwrap_or(text).to_owned()),
                    None => Value::Text(text.to_owned()),
                })
            }
        }
        deserializer.deserialize_any(NumberOrText).map(Self)
    }
}

/// Whether a string is binary digits and then only spaces.
pub fn looks_like_bits(text: &str) -> bool {
    text.trim_end_matches(' ').chars().all(|digit| Logic::from_symbol(digit).is_some())
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Way {
    Input,
    Output,
    Inout,
}

impl From<Way> for Direction {
    fn from(way: Way) -> Self {
        [Self::Input, Self::Output, Self::Inout][way as usize]
    }
}

/// An entry of `ports` or of `netnames`.
#[derive(Deserialize)]
pub struct Net<'a> {
    pub bits: Vec<Signal>,
    pub direction: Option<Way>,
    #[serde(default)]
    pub offset: i32,
    #[serde(default)]
    pub upto: u8,
    #[serde(default)]
    pub signed: u8,
    #[serde(default, borrow)]
    pub attributes: Entries<'a, Constant>,
}

#[derive(Deserialize)]
pub struct Cell<'a> {
    #[serde(rename = "type", borrow)]
    pub kind: Cow<'a, str>,
    #[serde(default, borrow)]
    pub parameters: Entries<'a, Constant>,
    #[serde(default, borrow)]
    pub attributes: Entries<'a, Constant>,
    #[serde(default, borrow)]
    pub port_directions: Entries<'a, Way>,
    #[serde(default, borrow)]
    pub connections: Entries<'a, Vec<Signal>>,
}

#[derive(Deserialize)]
pub struct Memory<'a> {
    pub width: u32,
    pub size: u32,
    #[serde(default)]
    pub start_offset: i32,
    #[serde(default, borrow)]
    pub attributes: Entries<'a, Constant>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Module<'a> {
    #[serde(borrow)]
    pub attributes: Entries<'a, Constant>,
    #[serde(borrow)]
    pub parameter_default_values: Entries<'a, Constant>,
    #[serde(borrow)]
    pub ports: Entries<'a, Net<'a>>,
    #[serde(borrow)]
    pub cells: Entries<'a, Cell<'a>>,
    #[serde(borrow)]
    pub memories: Entries<'a, Memory<'a>>,
    #[serde(borrow)]
    pub netnames: Entries<'a, Net<'a>>,
}

#[derive(Deserialize)]
pub struct Document<'a> {
    #[serde(borrow)]
    pub modules: Entries<'a, Module<'a>>,
}
