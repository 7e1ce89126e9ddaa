//! Turns params into a typed value, or into every error at once, by field.
//!
//! ```
//! use servy::changeset::{Changeset, FromParams};
//!
//! #[derive(Debug, PartialEq)]
//! struct Cub { name: String, age: u8, tagged: bool }
//!
//! impl FromParams for Cub {
//!     fn from_params(form: &mut Changeset) -> Option<Self> {
//!         let name = form.field("name").length(1..=100).required();
//!         let age = form.field("age").range(0..=3).required();
//!         let tagged = form.field("tagged").optional().unwrap_or(false);
//!         Some(Cub { name: name?, age: age?, tagged })
//!     }
//! }
//!
//! let mut form = Changeset::new([("name", " Bo "), ("age", "2"), ("tagged", "on")].into_iter().collect());
//! assert_eq!(form.apply(), Ok(Cub { name: "Bo".into(), age: 2, tagged: true }));
//!
//! let mut form = Changeset::new([("age", "9")].into_iter().collect());
//! assert_eq!(form.apply::<Cub>().unwrap_err().status(), 422);
//! assert_eq!(form.errors().on("name"), ["can't be blank"]);
//! assert_eq!(form.errors().on("age"), ["must be from 0 to 3"]);
//! assert_eq!(form.value("age"), "9");
//! ```
//!
//! Text is trimmed. A value that is absent, `null` or only white space is blank, and skips the checks. To tell
//! those apart, as a PATCH must, there are [`Field::if_sent`], [`Field::change`] and [`Field::allow_empty`].

pub(crate) mod cast;
mod field;
#[cfg(feature = "api")]
pub(crate) mod shape;

pub use crate::error::FieldErrors;
pub use cast::Cast;
pub use field::Field;

use crate::params::{Param, Params};
use crate::{Error, Result};

/// Params on their way to a typed value. It keeps what was typed, for a form that is shown again.
#[derive(Clone, Debug, Default)]
pub struct Changeset {
    params: Params,
    errors: FieldErrors,
    /// A check that could not be made, which is not the client's fault.
    failure: Option<Error>,
    is_unwrapped: bool,
    /// Set while it is run only to learn what it reads.
    #[cfg(feature = "api")]
    shape: Option<Box<shape::Shape>>,
}

/// A type that is made from params.
pub trait FromParams: Sized {
    /// Reads every field first, so that all errors are found, and only then uses `?` on the values.
    fn from_params(form: &mut Changeset) -> Option<Self>;
}

impl Changeset {
    /// A changeset with no errors yet.
    pub fn new(params: Params) -> Self {
        Self {
            params,
            ..Self::default()
        }
    }

    /// The value, or a 422 that carries the [`errors`](Self::errors).
    pub fn apply<T: FromParams>(&mut self) -> Result<T> {
        let value = T::from_params(self);
        self.check()?;
        value.ok_or_else(|| Error::internal("from_params gave neither a value nor an error"))
    }

    /// A 422, if there are errors.
    pub fn check(&self) -> Result<()> {
        match &self.failure {
            Some(failure) => Err(failure.clone()),
            None if self.errors.is_empty() => Ok(()),
            None => Err(Error::invalid(self.errors.clone())),
        }
    }

    /// Casts the param `name`, to be checked further.
    pub fn field<'a, T: Cast>(&'a mut self, name: &'a str) -> Field<'a, T> {
        Field::new(self, name, T::cast)
    }

    /// Like [`field`](Self::field), for text that keeps its outer white space and its line ends, such as Markdown.
    pub fn untrimmed<'a>(&'a mut self, name: &'a str) -> Field<'a, String> {
        Field::new(self, name, cast::untrimmed)
    }

    /// From here on, reads the members of `envelope` alone, as of `{"user": {…}}` or `user[name]=…`. Errors have the members'
    /// own names. Without that object, `envelope` itself has an error. Only the first call counts.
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

    /// Adds an error that no one field's checks could find.
    pub fn add_error(&mut self, name: &str, message: impl Into<String>) {
        #[cfg(feature = "api")]
        if self.shape.is_some() {
            return;
        }
        self.errors.add(name, message);
    }

    /// Takes over the field errors in `outcome`, such as an actor's, and gives `None` for them. Other errors pass.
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
