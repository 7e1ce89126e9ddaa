//! Accounts. Servy keeps each in an actor, so they need no migration. To say whose a row is, store `user.id()` in it.
//! To join users in SQL, see `App::with_user_table`.

pub mod html;
pub mod links;
pub mod proof;
pub mod settings;

use crate::paths;
use servy::accounts::{AccountMail, Purpose, RequireLogin};
use servy::mail::Mailer;
use servy::sql::Timestamp;
use servy::{App, Conv, Result, Settings, locale, t};

/// The scope that a personal token needs to change anything.
const WRITE: &str = "write";

/// The guard of a scope or a route that is for users alone. There, `conv.require_user()` tells who it is.
pub fn require_login() -> RequireLogin {
    RequireLogin::new(paths::auth::log_in())
}

/// Keeps a personal token to reading, unless its owner has let it make changes. A socket can make changes too.
pub async fn limit_tokens(conv: &mut Conv) -> Result<()> {
    if conv.user().is_some() && (!conv.method().is_safe() || conv.header("upgrade").is_some()) {
        conv.require_scope(WRITE)?;
    }
    Ok(())
}

/// The guard of a page that shows secrets with which one can make changes. A token that may only read must not get them.
pub async fn require_write(conv: &mut Conv) -> Result<()> {
    conv.require_scope(WRITE).map(drop)
}

/// Under `servy dev`, mail shows at /_servy/mail. To send it, set `PUBLIC_URL` and `MAIL_FROM`, and give it a transport.
pub fn with_mail(app: App, settings: &Settings) -> Result<App> {
    let links = AccountMail::new(settings)?
        .with_page(Purpose::Confirm, paths::auth::confirm())
        .with_page(Purpose::Reset, paths::auth::new_password())
        .with_page(Purpose::ChangeEmail, paths::auth::new_email());
    Ok(app
        .with_mail(Mailer::new(settings)?)
        .with_account_mail(links))
}

/// Where a user lands after logging in, unless they were on their way to another page.
fn home() -> String {
    paths::teams::index()
}

fn greeting() -> String {
    t!("Welcome.")
}

fn what_deletion_does() -> String {
    t!("Your logins and tokens end, and what belongs to you alone is deleted.")
}

fn when(moment: Timestamp) -> String {
    format!("{} {}", locale::date_time(moment), locale::time_zone_name())
}
