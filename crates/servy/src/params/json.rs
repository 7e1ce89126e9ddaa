//! Parses JSON into params, and checks the limits on nesting and on the number of values as it reads.

use super::{Param, Params};
use crate::message::limits::Limits;
use crate::{Error, Result};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use std::{cell::Cell, fmt};

pub(super) fn parse(text: &str, limits: &Limits) -> Result<Param> {
    let tally = Tally {
        limits,
        count: Cell::new(0),
        refusal: Cell::new(None),
    };
    let mut reader = serde_json::Deserializer::from_str(text);
    let parsed = Node {
        tally: &tally,
        depth: 0,
    }
    .deserialize(&mut reader)
    .and_then(|value| reader.end().map(|()| value));
    parsed.map_err(|error| {
        tally
            .refusal
            .take()
            .unwrap_or_else(|| Error::bad_request(format!("The body is not valid JSON: {error}.")))
    })
}

/// A quick check of the limits that only counts punctuation. It can overestimate the depth and the count, but never underestimate them.
pub(super) fn is_surely_within(text: &str, limits: &Limits) -> bool {
    let mut depth = 0;
    let mut count = 1;
    for byte in text.as_bytes() {
        depth += usize::from(matches!(byte, b'[' | b'{'));
        count += usize::from(*byte == b',');
    }
    limits
        .check_nesting(depth)
        .and(limits.check_params(count))
        .is_ok()
}

struct Tally<'a> {
    limits: &'a Limits,
    count: Cell<usize>,
    refusal: Cell<Option<Error>>,
}

#[derive(Clone, Copy)]
struct Node<'a> {
    tally: &'a Tally<'a>,
    depth: usize,
}

impl Node<'_> {
    fn check<E: de::Error>(self, outcome: Result<()>) -> Result<(), E> {
        outcome.map_err(|refusal| {
            self.tally.refusal.set(Some(refusal));
            E::custom("past a limit")
        })
    }

    fn inside<E: de::Error>(self) -> Result<Self, E> {
        self.check(self.tally.limits.check_nesting(self.depth + 1))?;
        Ok(Self {
            depth: self.depth + 1,
            ..self
        })
    }

    /// Counts a value that holds no other values. Each counts as one param, like a name-value pair in a form.
    fn leaf<E: de::Error>(self, value: Param) -> Result<Param, E> {
        self.tally.count.set(self.tally.count.get() + 1);
        self.check(self.tally.limits.check_params(self.tally.count.get()))
            .map(|()| value)
    }
}

impl<'de> DeserializeSeed<'de> for Node<'_> {
    type Value = Param;

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<Param, D::Error> {
        reader.deserialize_any(self)
    }
}

macro_rules! leaves {
    ($($method:ident($($value:ident: $type:ty)?) => $param:expr;)*) => {$(
        fn $method<E: de::Error>(self $(, $value: $type)?) -> Result<Param, E> {
            self.leaf($param)
        }
    )*};
}

impl<'de> Visitor<'de> for Node<'_> {
    type Value = Param;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    leaves! {
        visit_unit() => Param::Null;
        visit_bool(flag: bool) => Param::Bool(flag);
        visit_i64(number: i64) => Param::Number(number.to_string());
        visit_u64(number: u64) => Param::Number(number.to_string());
        visit_f64(number: f64) => Param::Number(number.to_string());
        visit_str(text: &str) => Param::Text(text.to_owned());
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut reader: A) -> Result<Param, A::Error> {
        let inside = self.inside()?;
        let mut items = Vec::new();
        while let Some(item) = reader.next_element_seed(inside)? {
            items.push(item);
        }
        if items.is_empty() {
            self.leaf(Param::List(items))
        } else {
            Ok(Param::List(items))
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut reader: A) -> Result<Param, A::Error> {
        let inside = self.inside()?;
        let mut members = Params::default();
        while let Some(name) = reader.next_key()? {
            members.0.insert(name, reader.next_value_seed(inside)?);
        }
        if members.0.is_empty() {
            self.leaf(Param::Map(members))
        } else {
            Ok(Param::Map(members))
        }
    }
}
