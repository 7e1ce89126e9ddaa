//! A login as its owner is shown it.

use super::store::tokens::{PERSONAL, Token};
use crate::Conv;
use crate::sql::Timestamp;

/// In each list the more specific entries come first, because a browser's user agent also names other browsers.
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

/// One login or personal token of an account, for a page where users review and revoke them.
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

    /// The id to pass to [`Account::revoke_login`](super::Account::revoke_login). The id is not a secret.
    pub fn id(&self) -> &str {
        self.token.hash.get(..Self::ID_LENGTH).unwrap_or_default()
    }

    /// The name of a personal token or, for a login, the name of its client, such as `Firefox on Linux`. The name may be empty.
    pub fn name(&self) -> &str {
        &self.token.name
    }

    /// Whether this is a [personal token](super::PersonalToken).
    pub fn is_personal(&self) -> bool {
        self.token.purpose == PERSONAL
    }

    /// Whether this is the login or token through which the user loaded the account.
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

    /// When the login or token was issued.
    pub fn issued(&self) -> Timestamp {
        Timestamp::from_unix_millis(self.token.issued)
    }

    /// When the login or token expires.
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
