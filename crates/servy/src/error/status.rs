//! How an application's own error carries a status through `?`.

use crate::StatusCode;
use std::fmt;

/// Gives an error type of your own an HTTP status.
///
/// Make a `Status` the [`source`](std::error::Error::source) of your error. `?` then answers with this status and your error's message,
/// however deeply your error is wrapped in others. [`errors!`](crate::errors) declares such errors for you. With `thiserror`, make the
/// `Status` a `#[source]` field.
///
/// A `Status` does not work as an error by itself: returned bare, or under `#[error(transparent)]`, it gives a 500. To create an error
/// with a status directly, use [`Error::new`](crate::Error::new).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(u16);

impl Status {
    /// # Panics
    /// Unless `code` is from 400 to 599.
    #[track_caller]
    pub const fn new(code: u16) -> Self {
        assert!(
            matches!(code, 400..=599),
            "an error's status is from 400 to 599"
        );
        Self(code)
    }

    pub(super) fn code(self) -> StatusCode {
        StatusCode::from_u16(self.0).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Status {}

/// Declares an enum of errors, each with its status and its message for the client. When `?` converts such an error, the response has
/// that status and that message.
///
/// ```
/// servy::errors! {
///     pub enum Refusal {
///         Closed => (409, "The shop is closed."),
///         TooFew { left: u32 } => (422, "Only {left} are left."),
///     }
/// }
///
/// fn order() -> servy::Result<()> {
///     Err(Refusal::TooFew { left: 2 })?
/// }
///
/// let error = order().unwrap_err();
/// assert_eq!((error.status().as_u16(), error.message()), (422, "Only 2 are left."));
/// ```
///
/// ```compile_fail,E0080
/// servy::errors! { enum Refusal { Fine => (200, "No error.") } }
/// ```
#[macro_export]
macro_rules! errors {
    ($(#[$meta:meta])* $vis:vis enum $name:ident {
        $($(#[$own:meta])* $variant:ident $({ $($field:ident: $type:ty),* $(,)? })? => ($status:expr, $message:literal)),+ $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Debug)]
        $vis enum $name {
            $($(#[$own])* $variant $({ $($field: $type),* })?),+
        }

        impl ::std::fmt::Display for $name {
            #[allow(unused_variables)]
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                match self {
                    $(Self::$variant $({ $($field),* })? => ::std::write!(f, $message)),+
                }
            }
        }

        impl ::std::error::Error for $name {
            fn source(&self) -> ::std::option::Option<&(dyn ::std::error::Error + 'static)> {
                match self {
                    $(Self::$variant { .. } => {
                        const STATUS: $crate::Status = $crate::Status::new($status);
                        ::std::option::Option::Some(&STATUS)
                    }),+
                }
            }
        }
    };
}
