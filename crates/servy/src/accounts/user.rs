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

/// How a socket's state holds its user. `User` itself has no serde, so that it can be neither leaked nor forged.
pub(crate) mod stored {
    use super::{Deserialize, Serialize, User};

    pub(crate) fn serialize<S: serde::Serializer>(user: &Option<User>, out: S) -> Result<S::Ok, S::Error> {
        user.as_ref().map(|User { id, roles, login }| (id, roles, login)).serialize(out)
    }

    pub(crate) fn deserialize<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Option<User>, D::Error> {
        Ok(Option::deserialize(input)?.map(|(id, roles, login)| User { id, roles, login }))
    }
}
