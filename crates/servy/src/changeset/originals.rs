//! Remembers the values that a form's fields had when the form was opened, so that two people's edits can be merged.

use super::values::{FormField, FormValue, FormValues};
use super::{Changeset, FieldError, FieldErrors};
use crate::crypto::{hex, sha256};
use crate::language::translate;
use crate::params::{Param, Params};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The hidden form field that carries the original values.
pub(crate) const FIELD: &str = "_original";

const CHANGED: &str = "was changed by someone else. Save again to keep what you typed";

const MAX_UNSHORTENED_BYTES: usize = 100;
const DIGEST: &str = "servy-digest:";

type Texts = BTreeMap<String, Vec<String>>;

/// The values that an edit form's fields had when the form was opened.
///
/// A partial struct (see `partial` in the [module's table](crate::changeset)) carries these values, so that it updates a field only if
/// nobody else has changed the field in the meantime. Without original values, as in a request to a JSON API, the last write wins.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
// Accepts `null`, so that a message that was serialized without original values can still be read.
#[serde(from = "Option<Texts>")]
pub struct Originals(Texts);

impl From<Option<Texts>> for Originals {
    fn from(texts: Option<Texts>) -> Self {
        Self(texts.unwrap_or_default())
    }
}

impl Originals {
    pub(crate) fn parse(json: &str) -> Option<Self> {
        serde_json::from_str(json).ok()
    }

    /// Replaces each long value by its digest. A live form sends the original values with every event, and an event's size is limited.
    pub(crate) fn shortened(mut self) -> Self {
        for text in self
            .0
            .values_mut()
            .flatten()
            .filter(|text| text.len() > MAX_UNSHORTENED_BYTES)
        {
            *text = digest(text);
        }
        self
    }

    /// Replaces each digest by the value that it stands for, found among the values that the view knows or that the user has typed.
    ///
    /// A digest that matches neither is left in place. In that case both people have changed the field. No column holds the digest's
    /// text, so the save reports a conflict.
    pub(crate) fn restored(mut self, known: &Self, params: &Params) -> Self {
        for (name, texts) in &mut self.0 {
            let typed = params.get(name).map(texts_of).unwrap_or_default();
            let candidates = || known.0.get(name).into_iter().flatten().chain(&typed);
            for text in texts.iter_mut().filter(|text| text.starts_with(DIGEST)) {
                if let Some(whole) = candidates().find(|whole| digest(whole) == *text) {
                    text.clone_from(whole);
                }
            }
        }
        self
    }

    /// Returns `None` if there are no original values.
    pub(crate) fn to_json(&self) -> Option<String> {
        serde_json::to_string(&self.0)
            .ok()
            .filter(|_| !self.0.is_empty())
    }

    fn get(&self, name: &str) -> Option<Param> {
        Some(Param::List(
            self.0.get(name)?.iter().cloned().map(Param::Text).collect(),
        ))
    }

    fn set(&mut self, field: &FormField) {
        if field.value != Param::Null {
            self.0.insert(field.name.to_owned(), texts_of(&field.value));
        }
    }

    /// The value that the field's column must still hold for the update to apply. Called by the code that the derive writes.
    #[doc(hidden)]
    pub fn restore<T: FormValue>(&self, name: &str) -> Option<Option<T>> {
        T::restore(&self.get(name)?)
    }

    /// Fails if someone else has given one of the `changed` fields another value. Called by the code that the derive writes.
    #[doc(hidden)]
    pub fn check(&self, changed: &[Option<FormField>], current: &dyn FormValues) -> Result<()> {
        let current = current.form_fields();
        for (new, now) in changed.iter().zip(&current) {
            if let (Some(new), Some(original)) = (new, self.get(now.name))
                && !(now.is_same)(&now.value, &original)
                && !(now.is_same)(&now.value, &new.value)
            {
                return Err(changed_meanwhile(now.name));
            }
        }
        Ok(())
    }
}

/// Normalizes line endings before hashing, since a browser may send each one as CRLF.
fn digest(text: &str) -> String {
    format!(
        "{DIGEST}{}",
        hex(&sha256(&text.replace("\r\n", "\n"))[..16])
    )
}

fn texts_of(param: &Param) -> Vec<String> {
    param
        .items()
        .iter()
        .filter_map(Param::as_text)
        .map(str::to_owned)
        .collect()
}

pub(crate) fn changed_meanwhile(name: &str) -> Error {
    Error::invalid_with(name, FieldError::new("changed", CHANGED))
}

fn clash(theirs: &Param) -> FieldError {
    let theirs = texts_of(theirs).join(", ");
    let message = match theirs.is_empty() {
        true => crate::t!("was cleared by someone else. Save again to keep what you typed"),
        false => crate::t!(
            "was changed by someone else to “{theirs}”. Save again to keep what you typed",
            theirs = theirs
        ),
    };
    FieldError::new("clash", message).with_argument("theirs", theirs)
}

impl Changeset {
    /// Brings an edit form up to date with the record as it is stored now. An empty form is filled with the record's values.
    ///
    /// A field that the user has left alone gets the stored value. A field that the user has changed keeps what they typed. If someone
    /// else has changed that field too, the field also gets an error that shows the other person's value. Saving again then overwrites
    /// that value.
    pub fn merge(&mut self, stored: &dyn FormValues) {
        let earlier = std::mem::take(&mut self.errors);
        self.errors
            .add_from(&earlier, |_, message| message != translate(CHANGED));
        for field in stored.form_fields() {
            self.merge_field(field, &earlier);
        }
    }

    fn merge_field(&mut self, field: FormField, earlier: &FieldErrors) {
        let FormField { name, is_same, .. } = field;
        let original = self.originals.get(name);
        let is_original = |param: &Param| {
            original
                .as_ref()
                .is_some_and(|original| is_same(param, original))
        };
        self.originals.set(&field);
        let Some(typed) = self.params.get(name).filter(|typed| !is_original(typed)) else {
            return self.params.set(name, field.value);
        };
        if original.is_some() && !is_original(&field.value) && !is_same(typed, &field.value) {
            self.errors.push(name, clash(&field.value));
        } else if earlier
            .on(name)
            .iter()
            .any(|message| message == translate(CHANGED))
        {
            // The column differs in a way that no form shows, such as the spelling of a timestamp. The update's check against the
            // original value would fail every time, so the original value is forgotten.
            self.originals.0.remove(name);
            self.errors.add_from(earlier, |field, _| field == name);
        }
    }

    /// Whether the field still has the value that it had when the form was opened. Called by the code that the derive writes.
    #[doc(hidden)]
    pub fn is_unchanged<T: FormValue>(&self, name: &'static str, is_untrimmed: bool) -> bool {
        let FormField { is_same, .. } = FormField::new::<T>(name, None, is_untrimmed);
        let both = self.params.get(name).zip(self.originals.get(name));
        both.is_some_and(|(typed, original)| is_same(typed, &original))
    }

    /// Called by the code that the derive writes.
    #[doc(hidden)]
    pub fn originals(&mut self) -> Originals {
        if self.has_damaged_originals {
            let advice = "The form's hidden field _original is damaged. Open the form again.";
            self.failure = Some(Error::bad_request(advice));
        }
        self.originals.clone()
    }
}
