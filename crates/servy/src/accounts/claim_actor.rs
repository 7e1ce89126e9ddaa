//! The actor of one name, which points at an account's home. [`claims`](super::claims) says how it is used.

use crate::actor::{Actor, Context};
use crate::{Error, Host, Result, StatusCode};
use serde::{Deserialize, Serialize};

pub(super) struct Claim;

/// A home, and a stamp that is new for each claim.
type Pointer = (String, String);

#[derive(Serialize, Deserialize)]
struct Read;

/// If the stamp is this one, or there is none.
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
        // One that was released meanwhile is free.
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

/// An email with no claim may be the home of an account of the first release.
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
