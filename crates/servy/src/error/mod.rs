mod field_error;
pub(crate) mod fields;
mod status;

pub use field_error::FieldError;
pub use fields::FieldErrors;
pub use status::Status;

use crate::StatusCode;
use crate::language::{translate, translate_in_place};
use serde::{Deserialize, Serialize};
use std::{borrow::Cow, fmt, time::Duration};

/// The result of a plug, and of most things that a plug calls.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An error with an HTTP status, a message for the client, and a separate cause that goes only to the log.
///
/// `?` turns any standard error into a 500 whose details reach the log only. To give errors of your own
/// another status, declare them with [`errors!`](crate::errors).
///
/// ```
/// use servy::{Error, StatusCode};
///
/// let error = Error::from("x".parse::<u8>().unwrap_err());
/// assert_eq!(error.status(), StatusCode::INTERNAL_SERVER_ERROR);
/// assert_eq!(error.message(), "Something went wrong on our side.");
/// assert_eq!(error.cause(), Some("invalid digit found in string"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Details {
    status: u16,
    message: Cow<'static, str>,
    cause: Option<String>,
    fields: FieldErrors,
    /// The codes of `fields`, which leaves them out when it is serialized. This is empty except in a [`WireError`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    codes: fields::Codes,
    retry_after_seconds: Option<u64>,
    #[cfg(debug_assertions)]
    #[serde(default)]
    place: Place,
}

/// Where in the source an error was created. It is ignored when errors are compared.
#[cfg(debug_assertions)]
#[derive(Clone, Debug, Default, Eq, Serialize, Deserialize)]
struct Place(String);

#[cfg(debug_assertions)]
impl PartialEq for Place {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A serializable error, for an actor's reply. [`Error`] itself is not serializable, so that its cause cannot be sent to a client by
/// accident.
#[derive(Serialize, Deserialize)]
pub struct WireError(Box<Details>);

#[allow(missing_docs)]
impl WireError {
    pub fn pack(Error(mut details): Error) -> Self {
        details.codes = std::mem::take(&mut details.fields.codes);
        Self(details)
    }

    pub fn unpack(self) -> Error {
        let Self(mut details) = self;
        details.fields.codes = std::mem::take(&mut details.codes);
        Error(details)
    }
}

impl Error {
    /// An error whose `message` the client may see.
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn new(status: StatusCode, message: impl Into<Cow<'static, str>>) -> Self {
        Self::of(status, message.into())
    }

    #[cfg_attr(debug_assertions, track_caller)]
    fn of(status: StatusCode, message: Cow<'static, str>) -> Self {
        Self(Box::new(Details {
            status: status.as_u16(),
            message,
            cause: None,
            fields: FieldErrors::default(),
            codes: Vec::new(),
            retry_after_seconds: None,
            #[cfg(debug_assertions)]
            place: Place(std::panic::Location::caller().to_string()),
        }))
    }

    /// A 400.
    pub fn bad_request(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// A 401.
    pub fn unauthorized(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::UNAUTHORIZED, message)
    }

    /// A 403.
    pub fn forbidden(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::FORBIDDEN, message)
    }

    /// A 404.
    pub fn not_found(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }

    /// A 409.
    pub fn conflict(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::CONFLICT, message)
    }

    /// A 422 with messages by field.
    pub fn invalid(fields: FieldErrors) -> Self {
        let mut error = Self::new(StatusCode::UNPROCESSABLE_ENTITY, fields.to_string());
        error.0.fields = fields;
        error
    }

    /// A 422 with a message for one field.
    pub fn invalid_field(name: &str, message: impl Into<String>) -> Self {
        let mut fields = FieldErrors::default();
        fields.add(name, message);
        Self::invalid(fields)
    }

    /// A 422 with an error for one field, which has a code.
    pub fn invalid_with(name: &str, error: FieldError) -> Self {
        let mut fields = FieldErrors::default();
        fields.push(name, error);
        Self::invalid(fields)
    }

    /// A 500. The client gets only a generic message, and `cause` goes to the log.
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn internal(cause: impl fmt::Display) -> Self {
        Self::caused_by(&cause)
    }

    #[cfg_attr(debug_assertions, track_caller)]
    fn caused_by(cause: &dyn fmt::Display) -> Self {
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "Something went wrong on our side.",
        )
        .with_cause(cause)
    }

    /// Changes the status, and nothing else.
    pub fn with_status(mut self, status: StatusCode) -> Self {
        self.0.status = status.as_u16();
        self
    }

    /// Adds details for the log.
    pub fn with_cause(mut self, cause: impl fmt::Display) -> Self {
        self.0.cause = Some(cause.to_string());
        self
    }

    /// Adds a `Retry-After` header to the response. The delay is rounded up to whole seconds.
    pub fn with_retry_after(mut self, delay: Duration) -> Self {
        self.0.retry_after_seconds = Some(
            delay
                .as_secs()
                .saturating_add((delay.subsec_nanos() > 0).into()),
        );
        self
    }

    /// How long the client should wait before it tries again.
    pub fn retry_after(&self) -> Option<Duration> {
        self.0.retry_after_seconds.map(Duration::from_secs)
    }

    /// The messages by field, from [`invalid`](Self::invalid).
    pub fn fields(&self) -> &FieldErrors {
        &self.0.fields
    }

    /// The status of the response.
    pub fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.0.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    /// The message, which the client may see.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    #[cfg(debug_assertions)]
    pub(crate) fn place(&self) -> &str {
        &self.0.place.0
    }

    /// The cause, which is for the log and must not be shown to the client.
    pub fn cause(&self) -> Option<&str> {
        self.0.cause.as_deref()
    }
}

/// The cause if there is one, else the message: for logs and operators, not for clients.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause().unwrap_or(self.message()))
    }
}

impl<E: std::error::Error> From<E> for Error {
    #[cfg_attr(debug_assertions, track_caller)]
    fn from(error: E) -> Self {
        WithSources(&error, error.source()).into_error()
    }
}

/// An error and its source. This is not a `dyn Error`, whose vtable would link each error type's `Debug` code into a Worker.
struct WithSources<'a>(
    &'a dyn fmt::Display,
    Option<&'a (dyn std::error::Error + 'static)>,
);

impl WithSources<'_> {
    #[cfg_attr(debug_assertions, track_caller)]
    #[inline(never)]
    fn into_error(self) -> Error {
        let mut message = self.0;
        for source in std::iter::successors(self.1, |error| error.source()) {
            if let Some(status) = source.downcast_ref::<Status>() {
                return Error::new(status.code(), message.to_string())
                    .with_cause(&self as &dyn fmt::Display);
            }
            message = source;
        }
        Error::caused_by(&self)
    }
}

impl fmt::Display for WithSources<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)?;
        std::iter::successors(self.1, |error| error.source())
            .try_for_each(|source| write!(f, ": {source}"))
    }
}

/// Errors in the visitor's [language](crate::locale).
impl Error {
    /// The name of the error's status, such as `Not Found`, for the heading of a page.
    pub fn title(&self) -> &'static str {
        translate(self.status().canonical_reason().unwrap_or("Error"))
    }

    /// Translates the message. A constant message stays in English until it is shown, while a message from `t!` is already translated.
    pub(crate) fn translated(mut self) -> Self {
        translate_in_place(&mut self.0.message);
        self
    }
}
