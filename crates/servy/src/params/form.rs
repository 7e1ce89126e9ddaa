//! Builds the tree from a form's flat names.

use super::{Param, Params, charset};
use crate::message::limits::Limits;
use crate::message::urlencoded;
use crate::{Error, Result};
use encoding_rs::Encoding;
use std::mem;

pub(super) struct Form<'a> {
    pub(super) params: Params,
    count: usize,
    limits: &'a Limits,
}

impl<'a> Form<'a> {
    pub(super) fn new(limits: &'a Limits) -> Self {
        Self {
            params: Params::default(),
            count: 0,
            limits,
        }
    }

    pub(super) fn parse(
        encoded: &[u8],
        encoding: &'static Encoding,
        limits: &'a Limits,
    ) -> Result<Params> {
        let mut form = Self::new(limits);
        for (name, value) in urlencoded::pairs(encoded) {
            let name = charset::decode_field(encoding, &name, "A param's name")?;
            form.add_text(&name, &value, encoding)?;
        }
        Ok(form.params)
    }

    pub(super) fn add_text(
        &mut self,
        name: &str,
        value: &[u8],
        encoding: &'static Encoding,
    ) -> Result<()> {
        let text = charset::decode_field(encoding, value, format_args!("The param {name:.60}"))?;
        self.add(name, Param::Text(text.into()))
    }

    pub(super) fn add(&mut self, name: &str, value: Param) -> Result<()> {
        self.count += 1;
        self.limits.check_params(self.count)?;
        let (mut key, members) = split_name(name);
        self.limits.check_nesting(members.len() + 1)?;
        let (is_list, members) = members
            .strip_suffix(&[""])
            .map_or((false, &members[..]), |rest| (true, rest));
        let clash = || {
            Error::bad_request(format!(
                "The param {name:.60} is given both as a value and with members."
            ))
        };

        let mut params = &mut self.params;
        for member in members {
            if member.is_empty() {
                return Err(Error::bad_request(format!(
                    "In {name:.60}, [] must come last. Number the items instead."
                )));
            }
            let Param::Map(inner) = params
                .0
                .entry(key.to_owned())
                .or_insert(Param::Map(Params::default()))
            else {
                return Err(clash());
            };
            params = inner;
            key = member;
        }
        match params.0.get_mut(key) {
            None => {
                _ = params.0.insert(
                    key.to_owned(),
                    if is_list {
                        Param::List(vec![value])
                    } else {
                        value
                    },
                )
            }
            Some(Param::Map(_)) => return Err(clash()),
            Some(Param::List(items)) => items.push(value),
            Some(single) => *single = Param::List(vec![mem::replace(single, Param::Null), value]),
        }
        Ok(())
    }
}

/// `a[b][]` is `a` with the members `b` and an empty one. A name whose brackets do not pair up is taken whole.
pub(super) fn split_name(name: &str) -> (&str, Vec<&str>) {
    let parts = name.strip_suffix(']').and_then(|name| name.split_once('['));
    let split = parts.map(|(first, rest)| (first, rest.split("][").collect::<Vec<_>>()));
    let is_paired = |(first, members): &(&str, Vec<&str>)| {
        !first.is_empty() && !members.iter().any(|member| member.contains(['[', ']']))
    };
    split.filter(is_paired).unwrap_or((name, Vec::new()))
}
