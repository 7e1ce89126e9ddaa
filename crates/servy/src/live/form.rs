//! A changeset, as a view keeps it between events.

use crate::Result;
use crate::changeset::{Changeset, FieldErrors, FromParams};
use crate::params::{Param, Params};
use serde::{Deserialize, Serialize};

/// As many as a form may have params.
const MAX_USED_FIELDS: usize = 1000;

/// What a live form holds, and the errors of the fields that have been used. A submit uses them all.
///
/// ```
/// use servy::changeset::{Changeset, FromParams};
/// use servy::live::Form;
///
/// struct Cub(String, u8);
///
/// impl FromParams for Cub {
///     fn from_params(form: &mut Changeset) -> Option<Self> {
///         let name = form.field("name").required();
///         let age = form.field("age").range(0..=3).required();
///         Some(Cub(name?, age?))
///     }
/// }
///
/// let mut form = Form::default();
/// // As `data-change` sends it, when the age has been typed in.
/// let cub = form.apply::<Cub>([("name", ""), ("age", "9"), ("_target", "age")].into_iter().collect())?;
/// assert!(cub.is_none() && form.errors().on("name").is_empty());
/// assert_eq!((form.value("age"), form.errors().on("age")), ("9", &["must be from 0 to 3".to_owned()][..]));
/// # servy::Result::<()>::Ok(())
/// ```
///
/// It reads like a [`Changeset`], so one template can show either. Give a field with errors `aria-invalid="true"`: the
/// client then knows that a submit failed, keeps all that was typed, and moves the focus there. The value of a field with
/// `password` in its name is not kept, since a view's state may be stored.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Form {
    values: Vec<(String, String)>,
    errors: FieldErrors,
    used: Vec<String>,
    is_submitted: bool,
}

impl Form {
    /// Takes an event's params, and gives the value if no field has an error, whether used or not.
    pub fn apply<T: FromParams>(&mut self, params: Params) -> Result<Option<T>> {
        let mut changeset = Changeset::new(params);
        let outcome = changeset.apply();
        let value = changeset.absorb(outcome)?;
        self.show(&changeset);
        Ok(value)
    }

    /// Takes the values and the errors of a changeset that was made from an event's params.
    pub fn show(&mut self, changeset: &Changeset) {
        let is_kept =
            |name: &str| name != "_target" && !name.to_ascii_lowercase().contains("password");
        let values = changeset
            .params()
            .flattened()
            .into_iter()
            .filter(|(name, _)| is_kept(name));
        self.values = values
            .filter_map(|(name, param)| Some((name, param.as_text()?.to_owned())))
            .collect();
        let changed = changeset.params().get("_target");
        self.is_submitted |= changed.is_none();
        for name in changed
            .iter()
            .flat_map(|names| names.items())
            .filter_map(Param::as_text)
        {
            let name = name.trim_end_matches("[]");
            // A client can name anything, and the state must not grow with that.
            if !self.used.iter().any(|used| used == name) && self.used.len() < MAX_USED_FIELDS {
                self.used.push(name.to_owned());
            }
        }
        self.errors = FieldErrors::default();
        for (name, message) in changeset.errors().iter() {
            if self.is_used(name) {
                self.errors.add(name, message);
            }
        }
    }

    /// Takes over the field errors in `outcome`, such as an actor's, and gives `None` for them. Other errors pass.
    pub fn absorb<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        outcome
            .map(Some)
            .or_else(|error| self.errors.take_over(error).map(|()| None))
    }

    /// What the field holds; empty if nothing. Of several values, the last.
    pub fn value(&self, name: &str) -> &str {
        self.values(name).last().unwrap_or_default()
    }

    /// Every value of a group of checkboxes, or of a `<select multiple>`.
    pub fn values(&self, name: &str) -> impl Iterator<Item = &str> {
        let name = name.trim_end_matches("[]").to_owned();
        self.values
            .iter()
            .filter(move |(own, _)| *own == name)
            .map(|(_, value)| value.as_str())
    }

    /// The errors to show.
    pub fn errors(&self) -> &FieldErrors {
        &self.errors
    }

    /// Whether the user has changed this field or a member of it, or has submitted the form.
    pub fn is_used(&self, name: &str) -> bool {
        let is_within = |used: &String| {
            used.strip_prefix(name)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
        };
        self.is_submitted || self.used.iter().any(is_within)
    }
}

/// A form that starts with these values, as for editing.
impl<K: Into<String>, V: Into<String>> FromIterator<(K, V)> for Form {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(values: I) -> Self {
        let values = values
            .into_iter()
            .map(|(name, value)| (name.into(), value.into()))
            .collect();
        Self {
            values,
            ..Self::default()
        }
    }
}
