//! Tokens in the form that users hold. Each token contains its account's home, so that Servy knows which actor to ask.

use super::user::Ticket;
use crate::Host;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};

/// Tells Servy's tokens from other tokens in the same header, and lets a secret scanner find a token that has leaked.
pub(super) const PREFIX: &str = "svy_";

const RANDOM_BYTES: usize = 32;
const MAX_TOKEN_BYTES: usize = 400;

pub(super) fn mint(host: &Host, home: &str) -> (String, Ticket) {
    let token = PREFIX.to_owned()
        + &BASE64.encode([&host.random::<RANDOM_BYTES>(), home.as_bytes()].concat());
    let ticket = Ticket::new(home, &token);
    (token, ticket)
}

pub(super) fn read(token: &str) -> Option<Ticket> {
    let token = Some(token.trim()).filter(|token| token.len() <= MAX_TOKEN_BYTES)?;
    let bytes = BASE64.decode(token.strip_prefix(PREFIX)?).ok()?;
    Some(Ticket::new(
        str::from_utf8(bytes.get(RANDOM_BYTES..)?).ok()?,
        token,
    ))
}
