//! A login as its owner is shown it.

use super::store::tokens::{PERSONAL, Token};
use crate::Conv;
use crate::sql::Timestamp;

/// Each list has the more specific first, since browsers claim to be one another.
const BROWSERS: [(&str, &str); 6] = [
    ("Edg", "Edge"),
    ("OPR/", "Opera"),
    ("Firefox/", "Firefox"),
    ("Chrome/", "Chrome"),
    ("CriOS/", "Chrome"),
    ("Safari/", "Safari"),
];
const SYSTEMS: [(&str, &str); 6] = [
    ("Android", "Android"),
    ("iPhone", "iOS"),
    ("iPad", "iOS"),
    ("Windows", "Windows"),
    ("Mac OS", "macOS"),
    ("Linux", "Linux"),
];

/// One login, or one personal token.
#[derive(Clone, Debug)]
pub struct Login {
    token: Token,
    is_current: bool,
}

impl Login {
    pub(super) const ID_LENGTH: usize = 16;

    pub(super) fn new(token: &Token, current: &str) -> Self {
        Self {
            token: token.clone(),
            is_current: token.hash == current,
        }
    }

    /// For [`Account::revoke_login`](super::Account::revoke_login). It is no secret.
    pub fn id(&self) -> &str {
        self.token.hash.get(..Self::ID_LENGTH).unwrap_or_default()
    }

    /// A personal token's name, or the client's, as in `Firefox on Linux`. It may be empty.
    pub fn name(&self) -> &str {
        &self.token.name
    }

    /// Whether it is a [personal token](super::PersonalToken).
    pub fn is_personal(&self) -> bool {
        self.token.purpose == PERSONAL
    }

    /// Whether it is that of the user who asks.
    pub fn is_current(&self) -> bool {
        self.is_current
    }

    /// A personal token's scopes.
    pub fn scopes(&self) -> impl Iterator<Item = &str> {
        self.token
            .scopes
            .as_deref()
            .unwrap_or_default()
            .split_whitespace()
    }

    /// When it began.
    pub fn issued(&self) -> Timestamp {
        Timestamp::from_unix_millis(self.token.issued)
    }

    /// When it ends.
    pub fn expires(&self) -> Timestamp {
        Timestamp::from_unix_millis(self.token.expires)
    }
}

pub(super) fn name_of_client(conv: &Conv) -> String {
    let agent = conv.header("user-agent").unwrap_or_default();
    let among = |known: &[(&str, &'static str)]| {
        known
            .iter()
            .find(|(sign, _)| agent.contains(sign))
            .map(|known| known.1)
    };
    match (among(&BROWSERS), among(&SYSTEMS)) {
        (Some(browser), Some(system)) => [browser, " on ", system].concat(),
        _ => agent
            .chars()
            .take_while(|it| it.is_ascii_alphanumeric() || *it == '-')
            .take(40)
            .collect(),
    }
}
