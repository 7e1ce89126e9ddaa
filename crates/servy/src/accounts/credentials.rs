use super::Email;
use crate::changeset::field::{too_long, too_short};
use crate::changeset::{Cast, Changeset, Field, FieldError, FormValue, FromParams, cast::schema};
use crate::params::Param;
use crate::{Error, changeset::FieldErrors};
use serde::{Deserialize, Serialize};
use std::{borrow::Cow, fmt, str::FromStr};
use unicode_normalization::UnicodeNormalization;

/// A password as the user typed it. `Debug` output hides the password. Serializing does not hide it, because the password must be sent
/// to the account's actor.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Password(pub(super) String);

/// The fields `email` and `password` of a form.
#[derive(Clone, Debug)]
pub struct Credentials {
    pub(super) email: Email,
    pub(super) password: Password,
}

impl Credentials {
    /// Builds credentials from values that are already validated.
    pub fn new(email: Email, password: Password) -> Self {
        Self { email, password }
    }

    /// Parses credentials from text. Invalid input is a 422 with errors on the fields `email` and `password`.
    pub fn parse(email: &str, password: &str) -> crate::Result<Self> {
        let mut errors = FieldErrors::default();
        let email = email
            .parse()
            .map_err(|fault| errors.add("email", fault))
            .ok();
        let password = password
            .parse()
            .map_err(|fault| errors.add("password", fault))
            .ok();
        email
            .zip(password)
            .map(|(email, password)| Self { email, password })
            .ok_or_else(|| Error::invalid(errors))
    }

    /// The email.
    pub fn email(&self) -> &Email {
        &self.email
    }
}

impl Cast for Password {
    schema!("type": "string", "format": "password", "maxLength": 256);

    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        let text = param.as_text().ok_or("must be text")?;
        if text.chars().nth(256).is_some() {
            Err(too_long(256).message().to_owned().into())
        } else {
            Ok(Self(text.to_owned()))
        }
    }

    fn explain(message: &str) -> FieldError {
        Some(too_long(256))
            .filter(|error| error.message() == message)
            .unwrap_or_else(|| FieldError::of_message(message))
    }
}

/// A rendered form never contains the password.
impl FormValue for Password {
    fn to_param(&self) -> Param {
        Param::Null
    }
}

macro_rules! checked_from_text {
    ($($type:ty),*) => {$(
        impl TryFrom<String> for $type {
            type Error = Cow<'static, str>;

            fn try_from(text: String) -> Result<Self, Self::Error> {
                Self::cast(&Param::Text(text))
            }
        }

        impl FromStr for $type {
            type Err = Cow<'static, str>;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.to_owned().try_into()
            }
        }
    )*};
}

checked_from_text!(Email, Password);

const MIN_CHARACTERS: usize = 8;

impl Password {
    pub(super) fn is_strong(&self) -> bool {
        self.0.chars().count() >= MIN_CHARACTERS
    }

    /// In Unicode's form NFC, since keyboards differ in how they send an accent.
    pub(super) fn composed(&self) -> String {
        self.0.nfc().collect()
    }

    /// Only new passwords are checked for length, so that a short wrong password at login is reported simply as wrong.
    pub(super) fn check_strength(&self) -> crate::Result<()> {
        let composed = Self(self.composed());
        if composed.is_strong() {
            Ok(())
        } else {
            Err(Error::invalid_with("password", too_short(MIN_CHARACTERS)))
        }
    }
}

impl Field<'_, Password> {
    /// Checks that the password is long enough to be a new password. The functions that set a password check this anyway. Checking it
    /// here lets a form show the error together with its other errors.
    pub fn strong(self) -> Self {
        self.check_with(Password::is_strong, || too_short(MIN_CHARACTERS))
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Password(..)")
    }
}

impl FromParams for Credentials {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let email = form.field("email").required();
        let password = form.field("password").required();
        Some(Self {
            email: email?,
            password: password?,
        })
    }
}
