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

/// One field that is being validated, from [`Changeset::field`].
///
/// Chain checks on it, and then take the value with a method such as `required` or `optional`. Each check that fails adds its message
/// to the changeset.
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
    /// Returns the value, or `None` if the field is blank or has an error.
    pub fn optional(self) -> Option<T> {
        self.value
            .filter(|_| self.changeset.errors.on(self.name).is_empty())
    }

    /// Like [`optional`](Self::optional), but a blank field is an error.
    pub fn required(self) -> Option<T> {
        record!(self, require());
        self.filled()
    }

    /// For a PATCH request, where the field may be left out but not cleared. If the field was sent, this acts like
    /// [`required`](Self::required). Otherwise it returns `None`.
    pub fn if_sent(self) -> Option<T> {
        record!(self, refuse_blank());
        self.sent().is_some().then(|| self.filled()).flatten()
    }

    /// For a PATCH request, where the field may be left out or cleared. Returns `None` if the field was not sent or has an error, and
    /// `Some(None)` if it was sent blank.
    pub fn change(self) -> Option<Option<T>> {
        (self.sent().is_some() && self.changeset.errors.on(self.name).is_empty())
            .then_some(self.value)
    }

    /// Accepts `""` or `[]` as an empty value, so that the field is blank only if it is `null` or absent. Call this before the checks
    /// that the empty value must also pass.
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

    /// Runs a check of your own, such as of a format. If `is_valid` returns false, the field gets `message` as an error.
    pub fn check(self, is_valid: impl FnOnce(&T) -> bool, message: impl Display) -> Self {
        if self.value.as_ref().is_some_and(|value| !is_valid(value)) {
            self.changeset.add_error(self.name, message.to_string());
        }
        self
    }

    /// Like `check`, but you supply the whole error, so that it can have its own code.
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

    /// Checks that the value lies within `range`.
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

    /// Checks that the value is one of `choices`.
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
    /// Checks that the number of characters lies within `range`.
    pub fn length(self, range: RangeInclusive<usize>) -> Self {
        let (min, max) = range.into_inner();
        record!(self, length(min, max));
        self.check_with(|text| text.chars().count() >= min, || too_short(min))
            .check_with(|text| text.chars().nth(max).is_none(), || too_long(max))
    }

    /// Checks that the text has no line break or tab, and no bidirectional control character, which would change the direction of the
    /// text after it.
    pub fn single_line(self) -> Self {
        let is_plain = |text: &String| !text.contains(crate::characters::is_control_or_bidi);
        self.check(is_plain, "must be on one line, with no control characters")
    }

    /// Checks that the text matches the regular expression `pattern`, and adds `message` as an error if it does not. The pattern is
    /// compiled on each call. Classes such as `\w` match only ASCII.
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
