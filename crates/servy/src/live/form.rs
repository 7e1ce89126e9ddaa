//! A changeset, as a view keeps it between events.

use crate::changeset::{
    self, Changeset, FieldErrors, FormValues, FromParams, Originals, originals,
};
use crate::error::fields::Codes;
use crate::forms::submissions::{Ending, MAY_BE_SAVED, Standing, Submission, new_token};
use crate::params::{Param, Params};
use crate::{Host, Result};
use serde::{Deserialize, Serialize};

/// As many as a form may have params.
const MAX_USED_FIELDS: usize = 1000;

/// The state of a form in a live view: the values that were entered, and the errors to show.
///
/// A field's errors are shown only once the field is *used*, which means that the user has changed it. A submit marks every field as used.
///
/// ```
/// use servy::changeset::FromParams;
/// use servy::live::Form;
///
/// #[derive(FromParams)]
/// struct Cub {
///     name: String,
///     #[param(range = 0..=3)]
///     age: u8,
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
/// A `Form` is read with the same methods as a [`Changeset`], so one template can show either.
///
/// Give each field that has errors `aria-invalid="true"`. The client then knows that a submit failed, keeps everything that was typed, and
/// moves the focus to that field.
///
/// The value of a field with `password` in its name is not kept, since a view's state may be stored.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Form {
    values: Vec<(String, String)>,
    errors: FieldErrors,
    used: Vec<String>,
    is_submitted: bool,
}

/// How a form is serialized in a view's state. `FieldErrors` leaves out its codes when serialized, so they have a field here.
#[derive(Serialize, Deserialize)]
struct Stored {
    values: Vec<(String, String)>,
    errors: FieldErrors,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    codes: Codes,
    used: Vec<String>,
    is_submitted: bool,
}

impl From<Form> for Stored {
    fn from(
        Form {
            values,
            mut errors,
            used,
            is_submitted,
        }: Form,
    ) -> Self {
        let codes = std::mem::take(&mut errors.codes);
        Self {
            values,
            errors,
            codes,
            used,
            is_submitted,
        }
    }
}

impl From<Stored> for Form {
    fn from(
        Stored {
            values,
            mut errors,
            codes,
            used,
            is_submitted,
        }: Stored,
    ) -> Self {
        errors.codes = codes;
        Self {
            values,
            errors,
            used,
            is_submitted,
        }
    }
}

impl Form {
    /// Creates an empty form with a one-time token, so that a [submit](Self::submit) is saved only once, however often it is repeated.
    pub fn new(host: &Host) -> Self {
        Self::from_iter([(changeset::TOKEN, new_token(host))])
    }

    /// Like [`new`](Self::new), but for editing a record. `stored` has the record's current values.
    pub fn edit(host: &Host, stored: &impl FormValues) -> Self {
        let mut form = Self::new(host);
        form.merge(stored);
        form
    }

    /// Validates a submit's params and, if they are valid, calls `save` with the parsed value. Returns whether the value is saved.
    ///
    /// If it is not saved, the form holds the errors: either those of validation, or the field errors that `save` returned.
    ///
    /// Repeating a submit that was saved returns `true`, and does not call `save` again. If Servy cannot tell whether the first submit was
    /// saved, the repeat gets an error on the field `base`.
    pub async fn submit<T: FromParams, R>(
        &mut self,
        host: &Host,
        params: Params,
        save: impl AsyncFnOnce(T) -> Result<R>,
    ) -> Result<bool> {
        let submission = Submission::of(host, "", &params);
        let Some(value) = self.apply(params)? else {
            return Ok(false);
        };
        let standing = match &submission {
            Some(submission) => submission.claim().await?,
            None => Standing::First,
        };
        let outcome = match standing {
            Standing::First => save(value).await.map(drop),
            Standing::Answered(_) => Ok(()),
            Standing::Running | Standing::Unknown => {
                Err(crate::Error::invalid_field("base", MAY_BE_SAVED))
            }
        };
        if let (Some(submission), Standing::First) = (submission, standing) {
            let ending = match &outcome {
                Ok(()) => Ending::Answered("saved".to_owned()),
                Err(error) if error.status().is_client_error() => Ending::Refused,
                Err(_) => Ending::Failed,
            };
            submission.finish(ending).await;
        }
        // An error that is not about fields returns early and keeps the token, so that trying again counts as a repeat.
        let is_saved = self.absorb(outcome)?.is_some();
        self.set(changeset::TOKEN, Some(new_token(host)));
        Ok(is_saved)
    }

    /// Brings an edit form up to date with the record's current values, as [`Changeset::merge`] does. Call it after a submit that was not
    /// saved.
    pub fn merge(&mut self, stored: &impl FormValues) {
        let mut params = Params::default();
        for (name, _) in &self.values {
            params.set(
                name,
                Param::List(
                    self.values(name)
                        .map(|text| Param::Text(text.to_owned()))
                        .collect(),
                ),
            );
        }
        let mut changeset = Changeset::new(params);
        changeset.errors = std::mem::take(&mut self.errors);
        changeset.merge(stored);
        self.take_values(&changeset);
        self.set(originals::FIELD, changeset.originals.to_json());
        self.errors = changeset.errors;
    }

    /// The hidden inputs to put in the form's HTML. See [`Changeset::hidden_fields`].
    pub fn hidden_fields(&self) -> String {
        let originals = self.originals().shortened().to_json();
        changeset::hidden_fields(self.values(changeset::TOKEN).last(), originals.as_deref())
    }

    fn originals(&self) -> Originals {
        Originals::parse(self.value(originals::FIELD)).unwrap_or_default()
    }

    fn set(&mut self, name: &str, value: Option<String>) {
        self.values.retain(|(own, _)| own != name);
        self.values
            .extend(value.map(|value| (name.to_owned(), value)));
    }

    /// Validates an event's params, and keeps their values and errors in the form. Returns the parsed value if no field has an error.
    /// Errors of fields that are not yet used count too, although they are not shown.
    pub fn apply<T: FromParams>(&mut self, mut params: Params) -> Result<Option<T>> {
        // Prefer the originals that the page sent. After a reconnection they are older than this form's, and they are the values that the
        // user started editing from.
        let originals = match params.text(originals::FIELD) {
            Some(sent) => {
                Originals::parse(sent).map(|sent| sent.restored(&self.originals(), &params))
            }
            None => Some(self.originals()),
        };
        if let Some(json) = originals.and_then(|originals| originals.to_json()) {
            params.set(originals::FIELD, Param::Text(json));
        }
        let hidden = [changeset::TOKEN, originals::FIELD].map(|name| {
            let text = params.text(name).or(self.values(name).last());
            (name, text.map(str::to_owned))
        });
        let mut changeset = Changeset::new(params);
        let outcome = changeset.apply();
        let value = changeset.absorb(outcome)?;
        self.show(&changeset);
        // When the fields are nested in an envelope, as in `bear[name]`, the changeset's params lack the hidden fields.
        for (name, text) in hidden {
            self.set(name, text);
        }
        Ok(value)
    }

    fn take_values(&mut self, changeset: &Changeset) {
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
    }

    /// Copies the values and the errors of a changeset into the form. The changeset must have been made from an event's params.
    pub fn show(&mut self, changeset: &Changeset) {
        self.take_values(changeset);
        let changed = changeset.params().get("_target");
        self.is_submitted |= changed.is_none();
        for name in changed
            .iter()
            .flat_map(|names| names.items())
            .filter_map(Param::as_text)
        {
            let name = name.trim_end_matches("[]");
            // A client can send any field names, so the list is capped to keep the state from growing without limit.
            if !self.used.iter().any(|used| used == name) && self.used.len() < MAX_USED_FIELDS {
                self.used.push(name.to_owned());
            }
        }
        let mut errors = FieldErrors::default();
        errors.add_from(changeset.errors(), |name, _| self.is_used(name));
        self.errors = errors;
    }

    /// Moves the field errors in `outcome`, such as those that an actor returned, into the form, and then returns `None`. A success is
    /// returned as `Some`, and any other error is passed on.
    pub fn absorb<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        outcome
            .map(Some)
            .or_else(|error| self.errors.take_over(error).map(|()| None))
    }

    /// The field's value, or an empty string if it has none. If the field has several values, this is the last.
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

    /// Whether the user has changed any field, or has submitted the form. If so, closing the form would lose their work.
    pub fn is_touched(&self) -> bool {
        self.is_submitted || !self.used.is_empty()
    }

    /// Whether the user has changed this field or one nested in it, such as `name[first]`, or has submitted the form.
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
