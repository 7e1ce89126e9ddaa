//! Validates a request's params and turns them into a typed value. If they are not valid, you get all the errors at once, by field.
//!
//! ```
//! use servy::changeset::{Changeset, Choice, FromParams};
//!
//! #[derive(Choice, Debug, PartialEq)]
//! enum Coat { Brown, SnowWhite }
//!
//! #[derive(FromParams, Debug, PartialEq)]
//! struct Cub {
//!     #[param(length = 1..=100, single_line)]
//!     name: String,
//!     #[param(range = 0..=3)]
//!     age: u8,
//!     coat: Option<Coat>,
//! }
//!
//! let mut form = Changeset::new([("name", " Bo "), ("age", "2"), ("coat", "snow_white")].into_iter().collect());
//! assert_eq!(form.apply(), Ok(Cub { name: "Bo".into(), age: 2, coat: Some(Coat::SnowWhite) }));
//!
//! let mut form = Changeset::new([("age", "9")].into_iter().collect());
//! assert_eq!(form.apply::<Cub>().unwrap_err().status(), 422);
//! assert_eq!(form.errors().on("name"), ["can't be blank"]);
//! assert_eq!(form.errors().on("age"), ["must be from 0 to 3"]);
//! assert_eq!(form.errors().details("age")[0].argument("max"), Some("3"));
//! assert_eq!(form.value("age"), "9");
//! ```
//!
//! Text is trimmed. A value that is absent, `null` or only white space counts as blank, and a blank value skips the checks. A field may
//! be blank only if it is an `Option` or a `bool`, or has a default.
//!
//! | `#[param(…)]` on a field | Effect |
//! |---|---|
//! | `single_line`, `length = 1..=100`, `check(is_even, "must be even")` | Calls that method of [`Field`]. |
//! | `name = "type"` | Reads that param. |
//! | `default`, `default = 30` | Gives a blank field its `Default`, or that value. |
//! | `untrimmed` | Keeps the text's outer white space and its line ends. |
//! | `ignore_blank` | In the partial struct, a blank value is no change, and no error. |
//! | `column = "type"`, `no_column` | A query stores the field in that column, or not at all. |
//! | `folded = "name_folded"` | A query also stores the text in that column, [without its case and accents](crate::locale::fold). |
//!
//! | `#[param(…)]` on the struct | Effect |
//! |---|---|
//! | `within = "article"` | Reads the fields [inside that object](Changeset::within). |
//! | `partial = CubChanges` | Also declares a struct of that name, for an edit or a PATCH. Each of its fields is an `Option`, which is `None` unless the field was sent and changed. |
//! | `partial_derives(Serialize, Deserialize)` | Derives those for the partial struct. |
//!
//! `#[derive(Choice)]` makes an enum usable as a field. A `Choice` is stored and sent as its variant's name in snake case. On a
//! variant, `#[choice(value = "…", label = "…")]` sets the value that is stored and sent, and the label that people see. The enum gets
//! `ALL`, `as_str`, `label` and `options`, and the impls for forms, SQL, serde, `Display`, `FromStr` and OpenAPI.

pub(crate) mod cast;
pub(crate) mod choice;
pub(crate) mod field;
pub(crate) mod originals;
#[cfg(feature = "api")]
pub(crate) mod shape;
pub(crate) mod values;

pub use crate::error::{FieldError, FieldErrors};
pub use cast::Cast;
pub use field::Field;
pub use originals::Originals;
pub use servy_macros::{Choice, FromParams};
pub use values::{FormValue, FormValues};

use crate::params::{Param, Params};
use crate::{Error, Result};

/// A set of params that is being validated, with the errors found so far. It keeps what the user typed, so that a form can be shown
/// again.
#[derive(Clone, Debug, Default)]
pub struct Changeset {
    params: Params,
    pub(crate) errors: FieldErrors,
    /// The error of a check that could not be run, which is not the client's fault.
    failure: Option<Error>,
    is_unwrapped: bool,
    pub(crate) originals: Originals,
    /// Whether `_original` could not be parsed. That is an error only for a partial struct, since any other form may have its own use
    /// for the name.
    has_damaged_originals: bool,
    /// Differs each time a form is rendered, so that a repeated submission can be recognized.
    pub(crate) token: Option<String>,
    /// Set during a trial run, which only records the fields and their checks for the OpenAPI document.
    #[cfg(feature = "api")]
    shape: Option<Box<shape::Shape>>,
}

/// The hidden field that carries a form's token.
pub(crate) const TOKEN: &str = "_token";

/// A type that is made from params. Derive it, or implement it by hand for rules that span several fields.
pub trait FromParams: Sized {
    /// Builds the value from the form. Read every field first, so that all errors are found, and only then use `?` on the values.
    fn from_params(form: &mut Changeset) -> Option<Self>;
}

/// Reads nothing, for a [task](crate::App::task) that has no arguments.
impl FromParams for () {
    fn from_params(_: &mut Changeset) -> Option<Self> {
        Some(())
    }
}

impl Changeset {
    /// A changeset with no errors yet.
    pub fn new(params: Params) -> Self {
        let originals = params.text(originals::FIELD).map(Originals::parse);
        Self {
            params,
            has_damaged_originals: matches!(originals, Some(None)),
            originals: originals.flatten().unwrap_or_default(),
            ..Self::default()
        }
    }

    /// The hidden inputs that every form needs, as HTML. Write `{{ form.hidden_fields()|safe }}` inside the `<form>`.
    ///
    /// With these inputs, a form that is submitted twice takes effect only once, and an edit does not undo someone else's edit.
    pub fn hidden_fields(&self) -> String {
        hidden_fields(self.token.as_deref(), self.originals.to_json().as_deref())
    }

    /// Validates the params as a `T`. Returns the value, or a 422 error that carries the [`errors`](Self::errors).
    pub fn apply<T: FromParams>(&mut self) -> Result<T> {
        let value = T::from_params(self);
        self.check()?;
        value.ok_or_else(|| Error::internal("from_params gave neither a value nor an error"))
    }

    /// Fails with a 422 if the changeset has errors.
    pub fn check(&self) -> Result<()> {
        match &self.failure {
            Some(failure) => Err(failure.clone()),
            None if self.errors.is_empty() => Ok(()),
            None => Err(Error::invalid(self.errors.clone())),
        }
    }

    /// Casts the param `name` to a `T`, and returns a field on which to chain checks.
    pub fn field<'a, T: Cast>(&'a mut self, name: &'a str) -> Field<'a, T> {
        Field::new(self, name, T::cast)
    }

    /// Like [`field`](Self::field), for text that keeps its outer white space and its line ends, such as Markdown.
    pub fn untrimmed<'a>(&'a mut self, name: &'a str) -> Field<'a, String> {
        Field::new(self, name, cast::untrimmed)
    }

    /// Makes all later reads look only inside the object `envelope`, as in `{"user": {…}}` or `user[name]=…`.
    ///
    /// Errors are reported under the members' own names, such as `name`. If the object is missing, `envelope` itself gets an error.
    /// Only the first call has any effect.
    pub fn within(&mut self, envelope: &str) -> &mut Self {
        if std::mem::replace(&mut self.is_unwrapped, true) {
            return self;
        }
        #[cfg(feature = "api")]
        if let Some(shape) = &mut self.shape {
            shape.envelope = Some(envelope.to_owned());
        }
        match std::mem::take(&mut self.params).get(envelope) {
            Some(Param::Map(members)) => self.params = members.clone(),
            _ => self.add_error(envelope, "must be an object that holds the fields"),
        }
        self
    }

    /// Adds an error to the field `name`. Use it for a rule that the checks of a single field cannot express.
    pub fn add_error(&mut self, name: &str, message: impl Into<String>) {
        #[cfg(feature = "api")]
        if self.shape.is_some() {
            return;
        }
        self.errors.add(name, message);
    }

    /// Like [`add_error`](Self::add_error), for an error with a code of its own.
    pub fn push_error(&mut self, name: &str, error: FieldError) {
        #[cfg(feature = "api")]
        if self.shape.is_some() {
            return;
        }
        self.errors.push(name, error);
    }

    /// Moves the field errors of a failed `outcome`, such as an [actor](crate::actor)'s reply, into this changeset, and returns
    /// `Ok(None)`. Any other error is returned unchanged.
    pub fn absorb<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        outcome
            .map(Some)
            .or_else(|error| self.errors.take_over(error).map(|()| None))
    }

    /// What was typed for `name`; empty if nothing was.
    pub fn value(&self, name: &str) -> &str {
        self.params.text(name).unwrap_or_default()
    }

    /// The params.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// The errors so far.
    pub fn errors(&self) -> &FieldErrors {
        &self.errors
    }
}

pub(crate) fn hidden_fields(token: Option<&str>, originals: Option<&str>) -> String {
    let input = |(name, value): (&str, Option<&str>)| {
        Some(format!(
            r#"<input type="hidden" name="{name}" value="{}">"#,
            crate::html::escape(value?)
        ))
    };
    [(TOKEN, token), (originals::FIELD, originals)]
        .into_iter()
        .filter_map(input)
        .collect()
}
