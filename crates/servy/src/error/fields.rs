use super::{Error, FieldError, Result};
use crate::language::translate;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fmt};

/// Validation messages by field, in the order in which they were found. Each message is worded to follow the field's name, as in "can't
/// be blank".
///
/// Serializing and comparing use only the messages. For their codes, call [`details`](Self::details).
#[derive(Clone, Debug, Default, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct FieldErrors {
    messages: Vec<(String, Vec<String>)>,
    #[serde(skip)]
    pub(crate) codes: Codes,
}

/// The errors that were added with a code, each with its field.
pub(crate) type Codes = Vec<(String, FieldError)>;

impl PartialEq for FieldErrors {
    fn eq(&self, other: &Self) -> bool {
        self.messages == other.messages
    }
}

impl FieldErrors {
    /// Adds an error with a code of its own.
    pub fn push(&mut self, name: &str, error: FieldError) {
        let error = error.translated();
        if !self
            .on(name)
            .iter()
            .any(|message| message == error.message())
        {
            self.insert(name, error.message().to_owned());
            self.codes.push((name.to_owned(), error));
        }
    }

    /// The errors of one field, with their codes and arguments.
    pub fn details(&self, name: &str) -> Vec<FieldError> {
        let detail = |message: &String| {
            let coded = self.coded(name, message).cloned();
            coded.unwrap_or_else(|| FieldError::of_message(message))
        };
        self.on(name).iter().map(detail).collect()
    }

    fn coded(&self, name: &str, message: &str) -> Option<&FieldError> {
        let found = self
            .codes
            .iter()
            .find(|(field, error)| field == name && error.message() == message);
        found.map(|(_, error)| error)
    }

    /// Copies the errors of `other` for whose field and message `is_wanted` returns true.
    pub(crate) fn add_from(&mut self, other: &Self, is_wanted: impl Fn(&str, &str) -> bool) {
        for (name, message) in other
            .iter()
            .filter(|(name, message)| is_wanted(name, message))
        {
            match other.coded(name, message) {
                Some(error) => self.push(name, error.clone()),
                None => self.add(name, message),
            }
        }
    }

    /// Adds a message, unless the field has it already.
    pub fn add(&mut self, name: &str, message: impl Into<String>) {
        let message = message.into();
        match translate(&message) == message {
            true => self.insert(name, message),
            // Look the code up now, by the English message. It could not be found from the translation later.
            false => self.push(name, FieldError::of_message(&message)),
        }
    }

    fn insert(&mut self, name: &str, message: String) {
        match self.messages.iter_mut().find(|(field, _)| field == name) {
            Some((_, messages)) if messages.contains(&message) => {}
            Some((_, messages)) => messages.push(message),
            None => self.messages.push((name.to_owned(), vec![message])),
        }
    }

    /// The messages of one field.
    pub fn on(&self, name: &str) -> &[String] {
        self.messages
            .iter()
            .find(|(field, _)| field == name)
            .map_or(&[], |(_, messages)| messages)
    }

    /// Whether there are no errors.
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    /// Each message, with its field.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.messages
            .iter()
            .flat_map(|(name, messages)| messages.iter().map(move |message| (&**name, &**message)))
    }

    /// As a map, which serializes as `{"name": ["can't be blank"]}`.
    pub fn by_field(&self) -> BTreeMap<String, Vec<String>> {
        self.messages.iter().cloned().collect()
    }

    /// Adds the field errors in `error`. An error that has none is returned.
    pub(crate) fn take_over(&mut self, error: Error) -> Result<()> {
        self.add_from(error.fields(), |_, _| true);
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
        out.collect_map(
            errors
                .messages
                .iter()
                .map(|(name, messages)| (name, messages)),
        )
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
