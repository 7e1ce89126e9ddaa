//! What is particular to keepers' accounts: their API, their provider, and who among them is an admin.

pub mod api;
pub mod plugs;
pub mod provider;
pub mod reset;
pub mod settings;

pub use settings::Extras;

use servy::accounts::{self, Email, Policy, User};
use servy::{Error, Host, Result, secure_compare};
use sha2::{Digest, Sha256};

/// Whatever only an admin may do.
pub struct Administer<'a>(pub &'a Host);

impl Policy for Administer<'_> {
    fn allows(&self, user: &User) -> bool {
        admin_role(self.0).is_some_and(|role| user.has_role(&role))
    }
}

/// Named after the token, so that a new `ADMIN_TOKEN` puts out every admin who knew only the old one.
fn admin_role(host: &Host) -> Option<String> {
    let hash = Sha256::digest(host.settings().get("ADMIN_TOKEN")?);
    Some(hash[..8].iter().fold("admin-".to_owned(), |role, byte| {
        format!("{role}{byte:02x}")
    }))
}

pub async fn become_admin(host: &Host, user: &User, token: &str) -> Result<()> {
    let is_right = host
        .settings()
        .get("ADMIN_TOKEN")
        .is_some_and(|expected| secure_compare(token, expected));
    let role = admin_role(host)
        .filter(|_| is_right)
        .ok_or_else(|| Error::invalid_field("token", "is wrong"))?;
    accounts::grant_role(host, user.email(), &role)
        .await
        .map(drop)
}

pub async fn issue_reset_token(host: &Host, user: Option<&User>, email: &Email) -> Result<String> {
    Administer(host).authorize(user)?;
    accounts::issue_reset_token(host, email)
        .await?
        .ok_or_else(|| Error::invalid_field("email", "has no account"))
}
