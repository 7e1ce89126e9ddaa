//! Sixteen actors that stand in for every email that has no account, so that guesses create no actors.

use super::password::Hash;
use super::{Email, Password, throttle};
use crate::actor::{Actor, Context};
use crate::crypto::{hex, sha256};
use crate::{Host, Result};
use serde::{Deserialize, Serialize};

pub(super) struct UnknownAccount;

#[derive(Serialize, Deserialize)]
struct Fail(String, Password);

crate::messages!(UnknownAccount { fail: Fail => bool });

impl Actor for UnknownAccount {
    const KIND: &str = "servy-stranger";
    const REPLACEABLE: bool = true;
    const MIGRATIONS: &[&str] = &[throttle::TABLE];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl UnknownAccount {
    fn fail(&mut self, cx: &mut Context, Fail(who, password): Fail) -> Result<bool> {
        throttle::attempt(cx, &who, &|| {
            Hash::blank(cx.host).matching_form(&password).map(|_| false)
        })
    }
}

pub(super) async fn fail_login(host: &Host, email: &Email, password: Password) -> Result<()> {
    let who = hex(&sha256(&email.canonical_text()));
    let _permit = host.runtime().reserve_hashing()?;
    host.actor::<UnknownAccount>(&who[..1])
        .for_hashing()
        .call(Fail(who, password))
        .await
        .map(drop)
}
