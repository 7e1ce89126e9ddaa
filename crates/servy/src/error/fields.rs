use super::{Error, Result};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fmt};

/// Messages by field, in the order found. Each reads on from the field's name: "can't be blank".
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FieldErrors(Vec<(String, Vec<String>)>);

impl FieldErrors {
    /// Adds a message, unless the field has it already.
    pub fn add(&mut self, name: &str, message: impl Into<String>) {
        let message = message.into();
        match self.0.iter_mut().find(|(field, _)| field == name) {
            Some((_, messages)) if messages.contains(&message) => {}
            Some((_, messages)) => messages.push(message),
            None => self.0.push((name.to_owned(), vec![message])),
        }
    }

    /// The messages of one field.
    pub fn on(&self, name: &str) -> &[String] {
        self.0
            .iter()
            .find(|(field, _)| field == name)
            .map_or(&[], |(_, messages)| messages)
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each message, with its field.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .iter()
            .flat_map(|(name, messages)| messages.iter().map(move |message| (&**name, &**message)))
    }

    /// As a map, which serializes as `{"name": ["can't be blank"]}`.
    pub fn by_field(&self) -> BTreeMap<String, Vec<String>> {
        self.0.iter().cloned().collect()
    }

    /// Adds the field errors in `error`. Any other error passes.
    pub(crate) fn take_over(&mut self, error: Error) -> Result<()> {
        error
            .fields()
            .iter()
            .for_each(|(name, message)| self.add(name, message));
        if error.fields().is_empty() {
            Err(error)
        } else {
            Ok(())
        }
    }

    pub(crate) fn serialize_as_map<S: serde::Serializer>(
        errors: &&Self,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        out.collect_map(errors.0.iter().map(|(name, messages)| (name, messages)))
    }
}

/// As one sentence: "name can't be blank; age must be from 0 to 3."
impl fmt::Display for FieldErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (name, message)) in self.iter().enumerate() {
            write!(f, "{}{name} {message}", if index == 0 { "" } else { "; " })?;
        }
        f.write_str(".")
    }
}
