use super::{Cast, Changeset, FieldError};
use crate::Result;
use crate::params::Param;
use std::borrow::Cow;
use std::fmt::Display;
use std::ops::RangeInclusive;

/// Tells the OpenAPI document of a check.
macro_rules! record {
    ($field:expr, $method:ident($($value:expr),*)) => {
        #[cfg(feature = "api")]
        if cfg!(feature = "openapi") && let Some(shape) = &mut $field.changeset.shape {
            shape.$method($($value),*);
        }
    };
}

/// One field under its checks, from [`Changeset::field`]. Each check that fails adds its message.
#[must_use = "end with .required(), .optional(), .if_sent() or .change()"]
pub struct Field<'a, T> {
    changeset: &'a mut Changeset,
    name: &'a str,
    /// `None` if it is blank, or could not be cast.
    value: Option<T>,
}

impl<'a, T: Cast> Field<'a, T> {
    pub(super) fn new(
        changeset: &'a mut Changeset,
        name: &'a str,
        cast: impl Fn(&Param) -> Result<T, Cow<'static, str>>,
    ) -> Self {
        #[cfg(feature = "api")]
        if cfg!(feature = "openapi")
            && let Some(shape) = &mut changeset.shape
        {
            shape.begin(name, T::schema());
            let value = super::shape::samples(&T::schema()).find_map(|sample| cast(&sample).ok());
            return Self {
                changeset,
                name,
                value,
            };
        }
        let cast = changeset
            .params
            .get(name)
            .filter(|param| !T::is_blank(param))
            .map(cast);
        let value = cast.and_then(|cast| {
            cast.map_err(|message| changeset.push_error(name, T::explain(&message)))
                .ok()
        });
        Self {
            changeset,
            name,
            value,
        }
    }
}

impl<T> Field<'_, T> {
    /// The value, unless it is blank or has an error.
    pub fn optional(self) -> Option<T> {
        self.value
            .filter(|_| self.changeset.errors.on(self.name).is_empty())
    }

    /// Like [`optional`](Self::optional), but being blank is an error.
    pub fn required(self) -> Option<T> {
        record!(self, require());
        self.filled()
    }

    /// For a PATCH of what must have a value: [`required`](Self::required) if it was sent, and else `None`.
    pub fn if_sent(self) -> Option<T> {
        record!(self, refuse_blank());
        self.sent().is_some().then(|| self.filled()).flatten()
    }

    /// For a PATCH of what can be cleared: `None` if it was not sent or has an error, and `Some(None)` if it is blank.
    pub fn change(self) -> Option<Option<T>> {
        (self.sent().is_some() && self.changeset.errors.on(self.name).is_empty())
            .then_some(self.value)
    }

    /// Takes `""` or `[]` for a value, the empty one, so that only `null` and absence are blank. Put it before the checks
    /// that it is to face.
    pub fn allow_empty(mut self) -> Self
    where
        T: Default,
    {
        record!(self, allow_empty());
        let is_empty = self.sent().is_some_and(|param| *param != Param::Null);
        if is_empty && self.value.is_none() && self.changeset.errors.on(self.name).is_empty() {
            self.value = Some(T::default());
        }
        self
    }

    fn sent(&self) -> Option<&Param> {
        self.changeset.params.get(self.name)
    }

    fn filled(self) -> Option<T> {
        if self.value.is_none() && self.changeset.errors.on(self.name).is_empty() {
            self.changeset.add_error(self.name, "can't be blank");
        }
        self.optional()
    }

    /// Any check, such as of a format.
    pub fn check(self, is_valid: impl FnOnce(&T) -> bool, message: impl Display) -> Self {
        if self.value.as_ref().is_some_and(|value| !is_valid(value)) {
            self.changeset.add_error(self.name, message.to_string());
        }
        self
    }

    /// Any check, whose error has a code of its own.
    pub fn check_with(
        self,
        is_valid: impl FnOnce(&T) -> bool,
        error: impl FnOnce() -> FieldError,
    ) -> Self {
        if self.value.as_ref().is_some_and(|value| !is_valid(value)) {
            self.changeset.push_error(self.name, error());
        }
        self
    }

    /// A check that may itself fail, which is not the client's fault.
    pub(crate) fn try_check(
        self,
        is_valid: impl FnOnce(&T) -> Result<bool>,
        message: &str,
    ) -> Self {
        let is_valid = self
            .value
            .as_ref()
            .map_or(Ok(true), is_valid)
            .unwrap_or_else(|failure| {
                self.changeset.failure = Some(failure);
                true
            });
        self.check(|_| is_valid, message)
    }

    /// It lies within `range`.
    pub fn range(self, range: RangeInclusive<T>) -> Self
    where
        T: PartialOrd + Display,
    {
        record!(self, range(range.start(), range.end()));
        let min = range.start();
        let max = range.end();
        let error = || {
            FieldError::new(
                "range",
                crate::t!("must be from {min} to {max}", min = min, max = max),
            )
            .with_argument("min", min)
            .with_argument("max", max)
        };
        self.check_with(|value| range.contains(value), error)
    }

    /// It is one of `choices`.
    pub fn one_of<C: Display>(self, choices: &[C]) -> Self
    where
        T: PartialEq<C>,
    {
        record!(self, one_of(&mut choices.iter().map(C::to_string)));
        let error = || {
            not_one_of(
                &choices
                    .iter()
                    .map(C::to_string)
                    .collect::<Vec<_>>()
                    .join(", "),
            )
        };
        self.check_with(|value| choices.iter().any(|choice| value == choice), error)
    }
}

pub(super) fn not_one_of(list: &str) -> FieldError {
    FieldError::new("one_of", crate::t!("must be one of: {list}", list = list))
        .with_argument("choices", list)
}

pub(crate) fn too_short(min: usize) -> FieldError {
    FieldError::new(
        "too_short",
        crate::t!("must have at least {min} characters", min = min),
    )
    .with_argument("min", min)
}

pub(crate) fn too_long(max: usize) -> FieldError {
    FieldError::new(
        "too_long",
        crate::t!("must have at most {max} characters", max = max),
    )
    .with_argument("max", max)
}

impl Field<'_, String> {
    /// It has this many characters.
    pub fn length(self, range: RangeInclusive<usize>) -> Self {
        let (min, max) = range.into_inner();
        record!(self, length(min, max));
        self.check_with(|text| text.chars().count() >= min, || too_short(min))
            .check_with(|text| text.chars().nth(max).is_none(), || too_long(max))
    }

    /// It has no line break or tab, and no character that turns the direction of the text after it.
    pub fn single_line(self) -> Self {
        let is_plain = |text: &String| !text.contains(crate::characters::is_control_or_bidi);
        self.check(is_plain, "must be on one line, with no control characters")
    }

    /// It matches `pattern`, which is compiled here; else the error is `message`. Classes such as `\w` are ASCII.
    #[cfg(feature = "regex")]
    pub fn format(self, pattern: &str, message: &str) -> Self {
        record!(self, set("pattern", pattern));
        match regex::bytes::RegexBuilder::new(pattern)
            .unicode(false)
            .build()
        {
            Ok(regex) => {
                let error = || FieldError::new("format", message).with_argument("pattern", pattern);
                self.check_with(|text| regex.is_match(text.as_bytes()), error)
            }
            Err(error) => {
                self.changeset.failure = Some(error.into());
                self
            }
        }
    }
}
