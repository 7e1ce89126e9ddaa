use super::Email;
use serde::{Deserialize, Serialize};

/// Someone who is logged in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct User {
    pub(super) id: String,
    pub(super) roles: Vec<String>,
    pub(crate) login: Login,
}

/// Enough to ask whether a login still holds, and not enough to use it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Login {
    pub(super) email: Email,
    pub(crate) token_hash: String,
}

pub(super) fn topic_of(id: &str) -> String {
    format!("servy:account:{id}")
}

impl User {
    pub(crate) fn topic(&self) -> String {
        topic_of(&self.id)
    }

    /// A random id that never changes. Store this, and not the email, to say whose something is.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The email.
    pub fn email(&self) -> &Email {
        &self.login.email
    }

    /// Whether the account was [granted](super::grant_role) this role.
    pub fn has_role(&self, role: &str) -> bool {
        self.roles.iter().any(|own| own == role)
    }
}
