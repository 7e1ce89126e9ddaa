use crate::StatusCode;
use std::{borrow::Cow, fmt};

/// The result of a plug, and of most things that a plug calls.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure with a status, a message for the client and, apart from it, a cause for the log.
///
/// `?` turns any standard error into a 500 whose details reach the log only. To give an error of your own
/// another status, map it with [`Error::new`].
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

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    status: StatusCode,
    message: Cow<'static, str>,
    cause: Option<String>,
}

impl Error {
    /// An error whose `message` the client may see.
    pub fn new(status: StatusCode, message: impl Into<Cow<'static, str>>) -> Self {
        Self(Box::new(Details { status, message: message.into(), cause: None }))
    }

    /// A 400.
    pub fn bad_request(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// A 403.
    pub fn forbidden(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::FORBIDDEN, message)
    }

    /// A 404.
    pub fn not_found(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }

    /// A 500 that tells the client nothing, and the log its `cause`.
    pub fn internal(cause: impl fmt::Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "Something went wrong on our side.").with_cause(cause)
    }

    /// Adds details for the log.
    pub fn with_cause(mut self, cause: impl fmt::Display) -> Self {
        self.0.cause = Some(cause.to_string());
        self
    }

    /// The status of the response.
    pub fn status(&self) -> StatusCode {
        self.0.status
    }

    /// What the client may see.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What only the log may see.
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
    fn from(error: E) -> Self {
        let mut cause = error.to_string();
        for source in std::iter::successors(error.source(), |error| error.source()) {
            cause = format!("{cause}: {source}");
        }
        Self::internal(cause)
    }
}
