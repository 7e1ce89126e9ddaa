//! How accounts call the [user table](super::user_table)'s code, which is linked only if the application has such a table.

use super::Email;
use crate::actor::Context;
use crate::{Error, Host, Result};
use futures_util::future::LocalBoxFuture;

/// A table in an account's database, which counts the changes that were sent to the user table. It is not created by a migration,
/// because every account would pay for that. Part of the stored format.
pub(super) const ROW_VERSION: &str = "row_version";

/// A user who is about to be registered.
#[derive(Clone, Debug)]
pub struct NewUser {
    pub(super) id: String,
    pub(super) email: Email,
}

impl NewUser {
    /// The new user's [id](super::User::id).
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The new user's email address, in the spelling that the account will store.
    pub fn email(&self) -> &Email {
        &self.email
    }
}

#[derive(Clone, Copy)]
pub(super) struct UserTable {
    pub(super) name: &'static str,
    /// Runs in the transaction of an account that has a new email, or has never had a row.
    pub(super) on_change: fn(&mut Context, &str, &Email) -> Result<()>,
    /// Stores the row of a user whose account has yet to be created.
    pub(super) insert: fn(Host, NewUser) -> LocalBoxFuture<'static, Result<()>>,
    /// Removes that row again, unless the account has been created.
    pub(super) check: fn(Host, NewUser) -> LocalBoxFuture<'static, Result<()>>,
}

impl UserTable {
    pub(super) fn of(host: &Host) -> Option<Self> {
        *host.runtime().environment().part::<Option<Self>>()?
    }

    pub(super) fn required(host: &Host) -> Result<Self> {
        Self::of(host).ok_or_else(|| {
            Error::internal("the application has no user table. Add it with App::with_user_table")
        })
    }
}

/// Stores a new user's row, if the application has a user table.
pub(super) async fn insert_row(host: &Host, user: NewUser) -> Result<()> {
    match UserTable::of(host) {
        Some(table) => (table.insert)(host.clone(), user).await,
        None => Ok(()),
    }
}

/// Finishes a registration. After a failure it removes the user's row at once, so that the user can try again with the same names.
/// Otherwise a job would remove the row later.
pub(super) async fn finish<T>(host: &Host, user: NewUser, opened: Result<Option<T>>) -> Result<T> {
    // A call whose reply is lost is retried. By then the user may have logged in elsewhere and deleted the account.
    let is_gone = || Error::conflict("This account was deleted while it was being made.");
    let opened = opened.and_then(|opened| opened.ok_or_else(is_gone));
    if let (Err(_), Some(table)) = (&opened, UserTable::of(host)) {
        _ = (table.check)(host.clone(), user).await;
    }
    opened
}
