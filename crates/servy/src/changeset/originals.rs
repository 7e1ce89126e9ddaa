//! What a form's fields held when it was opened, by which two people's edits are merged.

use super::values::{FormField, FormValue, FormValues};
use super::{Changeset, FieldError, FieldErrors};
use crate::crypto::{hex, sha256};
use crate::language::translate;
use crate::params::{Param, Params};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The hidden field that carries them.
pub(crate) const FIELD: &str = "_original";

const CHANGED: &str = "was changed by someone else. Save again to keep what you typed";

const MAX_UNSHORTENED_BYTES: usize = 100;
const DIGEST: &str = "servy-digest:";

type Texts = BTreeMap<String, Vec<String>>;

/// What the fields of an edit held when their form was opened. A partial struct has them, so that it changes a field only if
/// nobody else has. Without them, as from an API, the last write wins.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
// So that a message from before it had them can be read.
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

    /// With a digest in place of each long value. A live form sends them with every event, whose size is limited.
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

    /// Puts values back for their digests, from what the view knows or from what is typed. A digest that fits neither stays. Then
    /// both people have changed its field, and no column holds that text, so the save clashes.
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

    /// `None` if there are none.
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

    /// The value that a field's column must hold still. Called by the code that the derive writes.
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

/// A browser may send each line end as CRLF.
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
    /// Brings an edit form up to date with its record, as that is stored now. An empty form gets the record's values.
    ///
    /// A field that the user has left alone gets the stored value. One that they have changed keeps what they typed. If someone else
    /// has changed it too, it also gets an error that shows the other value, and the next save replaces that.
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
            // The column differs in a way that no form shows, such as a timestamp's spelling. It would never pass the guard.
            self.originals.0.remove(name);
            self.errors.add_from(earlier, |field, _| field == name);
        }
    }

    /// Whether the field is as the form was opened with. Called by the code that the derive writes.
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
