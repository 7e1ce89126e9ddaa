//! Accounts' pages. The other files here and in templates/auth are what `servy gen auth` writes, with a few more lines that
//! name `keepers`. A test keeps them so: to change one, change the generator too.

pub mod html;
pub mod links;
pub mod proof;
pub mod settings;

use crate::paths;
use crate::site::dates::Moment;
use servy::accounts::{AccountMail, Purpose, RequireLogin};
use servy::sql::Timestamp;
use servy::{Result, Settings};

/// The scope that a personal token needs to change anything.
pub const WRITE: &str = "write";

pub fn require_login() -> RequireLogin {
    RequireLogin::new(paths::auth::log_in())
}

pub fn mail(settings: &Settings) -> Result<AccountMail> {
    Ok(AccountMail::new(settings)?
        .with_site("Wildthings Refuge")
        .with_page(Purpose::Confirm, paths::auth::confirm())
        .with_page(Purpose::Reset, paths::auth::new_password())
        .with_page(Purpose::ChangeEmail, paths::auth::new_email()))
}

/// Where a keeper lands after logging in, unless they were on their way to another page.
fn home() -> String {
    paths::bears::index()
}

fn greeting() -> String {
    "Welcome to the refuge. Bears that you add are now yours to edit.".to_owned()
}

fn what_deletion_does() -> &'static str {
    "Your logins and tokens end. The bears that you added stay at the refuge."
}

fn when(moment: Timestamp) -> String {
    Moment::at(moment.unix_millis()).in_words()
}
