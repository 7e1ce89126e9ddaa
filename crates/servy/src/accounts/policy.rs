use super::User;
use super::user::not_logged_in;
use crate::{Error, Result};

/// An authorization rule, which says who may perform an action. Whatever the rule does not allow is denied.
///
/// Implement this trait for a type that represents the action. Call [`authorize`](Self::authorize) in the function of your context (the
/// module of business logic) that performs the action, so that no page or socket can forget the check.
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
    /// Whether this logged-in user may perform the action.
    fn allows(&self, user: &User) -> bool {
        let _ = user;
        false
    }

    /// Whether everybody may perform the action, logged in or not.
    fn allows_anyone(&self) -> bool {
        false
    }

    /// Succeeds if the action is allowed. Otherwise it fails with a 401 if nobody is logged in, and with a 403 for a logged-in user.
    fn authorize(&self, user: Option<&User>) -> Result<()> {
        match user {
            _ if self.allows_anyone() => Ok(()),
            Some(user) if self.allows(user) => Ok(()),
            Some(_) => Err(Error::forbidden("You are not allowed to do that.")),
            None => Err(not_logged_in()),
        }
    }
}
