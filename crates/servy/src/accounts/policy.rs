use super::User;
use super::user::not_logged_in;
use crate::{Error, Result};

/// Who may do something. Implement it for a type that stands for the action, and call
/// [`authorize`](Self::authorize) in the context's function that does it, so that no page or socket can forget to.
/// What is not allowed is denied.
///
/// ```
/// use servy::accounts::{Policy, User};
///
/// struct EditNote<'a> { owner: &'a str }
///
/// impl Policy for EditNote<'_> {
///     fn allows(&self, user: &User) -> bool {
///         user.id() == self.owner || user.has_role("admin")
///     }
/// }
///
/// assert_eq!(EditNote { owner: "1f" }.authorize(None).unwrap_err().status(), 401);
/// ```
pub trait Policy {
    /// Whether this logged-in user may.
    fn allows(&self, user: &User) -> bool {
        let _ = user;
        false
    }

    /// Whether everybody may, logged in or not.
    fn allows_anyone(&self) -> bool {
        false
    }

    /// Nothing if it is allowed; else a 401 for a visitor, and a 403 for a user.
    fn authorize(&self, user: Option<&User>) -> Result<()> {
        match user {
            _ if self.allows_anyone() => Ok(()),
            Some(user) if self.allows(user) => Ok(()),
            Some(_) => Err(Error::forbidden("You are not allowed to do that.")),
            None => Err(not_logged_in()),
        }
    }
}
