//! What the refuge adds to the accounts' pages: its provider, and becoming an admin.

use super::{Administer, provider};
use crate::auth::settings::{done, own_account};
use servy::accounts::{Account, Policy};
use servy::changeset::FromParams;
use servy::{Conv, Result};

pub struct Extras {
    pub provider: Option<String>,
    pub may_become_admin: bool,
}

impl Extras {
    pub fn of(conv: &Conv) -> Self {
        let host = conv.host();
        let is_admin = conv
            .user()
            .is_some_and(|user| Administer(host).allows(user));
        Self {
            provider: provider::name(host.settings()).map(str::to_owned),
            may_become_admin: host.settings().get("ADMIN_TOKEN").is_some() && !is_admin,
        }
    }

    pub fn unlinked_provider(&self, account: &Account) -> Option<&str> {
        let provider = self.provider.as_deref();
        provider.filter(|name| account.providers().all(|linked| linked != *name))
    }
}

#[derive(FromParams)]
pub struct Unlink {
    #[param(default)]
    provider: String,
}

#[derive(FromParams)]
pub struct AdminToken {
    #[param(default)]
    token: String,
}

pub async fn unlink(conv: &mut Conv, Unlink { provider }: Unlink) -> Result<()> {
    own_account(conv).await?.unlink(&provider).await?;
    done(conv, "It is unlinked.".to_owned()).await
}

pub async fn become_admin(conv: &mut Conv, AdminToken { token }: AdminToken) -> Result<()> {
    super::become_admin(conv.host(), conv.require_user()?, &token).await?;
    let dashboard = crate::admin::paths::admin::dashboard();
    conv.redirect_with_flash(dashboard, "You are now an admin.")
        .await
}
