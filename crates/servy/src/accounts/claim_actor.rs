//! The actor of one name (an email or a provider's identity). It points at the home, or actor key, of the name's account.
//! [`claims`](super::claims) describes the protocol.

use crate::actor::{Actor, Context};
use crate::{Error, Host, Result, StatusCode};
use serde::{Deserialize, Serialize};

pub(super) struct Claim;

/// An account's home, and a random stamp that is new for each claim.
type Pointer = (String, String);

#[derive(Serialize, Deserialize)]
struct Read;

/// A compare-and-swap: replaces or removes the pointer if its stamp is the given one, or if there is no pointer.
#[derive(Serialize, Deserialize)]
pub(super) struct Swap(pub(super) String, pub(super) Option<Pointer>);

crate::messages!(Claim { read: Read => Option<Pointer>, swap: Swap => bool });

impl Actor for Claim {
    const KIND: &str = "servy-claim";
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE claim (id INTEGER PRIMARY KEY, home TEXT NOT NULL, stamp TEXT NOT NULL)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Claim {
    fn read(&mut self, cx: &mut Context, _: Read) -> Result<Option<Pointer>> {
        cx.db().optional("SELECT home, stamp FROM claim", ())
    }

    fn swap(&mut self, cx: &mut Context, Swap(expected, new): Swap) -> Result<bool> {
        let (_, stamp) = self.read(cx, Read)?.unwrap_or_default();
        // A claim that was released in the meantime is free to take.
        let holds = stamp == expected || stamp.is_empty();
        match new.filter(|_| holds) {
            Some((home, stamp)) => cx.db().execute(
                "INSERT OR REPLACE INTO claim (id, home, stamp) VALUES (1, ?, ?)",
                (&*home, &*stamp),
            )?,
            None if holds => cx.delete(),
            None => {}
        }
        Ok(holds)
    }
}

/// An email with no claim is returned as its own home, because an account from format 1 is keyed by its email. Formats 2 and 3 are the
/// same in this (see docs/backups.md).
pub(super) async fn read(host: &Host, name: &str) -> Result<Pointer> {
    let pointer = host
        .actor::<Claim>(name)
        .call_if_exists(Read)
        .await?
        .flatten();
    Ok(pointer.unwrap_or_else(|| (name.to_owned(), String::new())))
}

pub(super) fn taken(name: &str) -> Error {
    match name.contains('@') {
        true => Error::invalid_field("email", "is already registered"),
        false => Error::new(
            StatusCode::CONFLICT,
            "That login is linked to another account.",
        ),
    }
}
