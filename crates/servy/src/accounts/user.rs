use super::Email;
use super::store::{self, AccountInfo, Step, tokens};
use super::topic::topic_of;
use crate::crypto::{hex, sha256};
use crate::{Error, Host, Result};
use futures_util::future::LocalBoxFuture;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// For how long after logging in, or after giving the password again, a user may make sensitive changes.
const RECENT_MS: u64 = 600_000;

/// A logged-in user.
#[derive(Clone, Debug)]
pub struct User {
    pub(super) home: String,
    pub(super) facts: AccountInfo,
    /// `Some` if the login was trusted, and not checked for this request.
    pub(super) doubt: Option<Doubt>,
}

impl PartialEq for User {
    fn eq(&self, other: &Self) -> bool {
        self.home == other.home && self.facts == other.facts
    }
}

impl Eq for User {}

/// A flag that `check_recent` raises on a trusted login. The request is then run again, with its login checked.
#[derive(Clone, Debug, Default)]
pub(super) struct Doubt(Arc<AtomicBool>);

impl Doubt {
    pub(super) fn is_raised(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// An account's home and a token's hash: enough to ask whether the token is still valid, but not enough to use the token.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Ticket {
    pub(super) home: String,
    pub(super) hash: String,
}

impl Ticket {
    pub(super) fn new(home: &str, token: &str) -> Self {
        Self {
            home: home.to_owned(),
            hash: hex(&sha256(token)),
        }
    }

    /// The user as the account is now, if this login still holds.
    pub(super) fn check<'a>(&self, host: &Host) -> LocalBoxFuture<'a, Result<Option<User>>> {
        self.redeem(host, tokens::LOGIN, Vec::new())
    }

    /// Runs `steps` in the account if this ticket is for a valid token of that purpose.
    pub(super) fn redeem<'a>(
        &self,
        host: &Host,
        purpose: &str,
        mut steps: Vec<Step>,
    ) -> LocalBoxFuture<'a, Result<Option<User>>> {
        steps.insert(0, Step::holds(purpose, &self.hash));
        User::ask(host, &self.home, steps)
    }
}

impl User {
    pub(super) fn new(home: String, facts: AccountInfo) -> Self {
        Self {
            home,
            facts,
            doubt: None,
        }
    }

    pub(super) fn ask<'a>(
        host: &Host,
        home: &str,
        steps: Vec<Step>,
    ) -> LocalBoxFuture<'a, Result<Option<Self>>> {
        let answer = store::ask(host, home, steps);
        let home = home.to_owned();
        Box::pin(async { Ok(answer.await?.map(|(facts, _)| Self::new(home, facts))) })
    }

    pub(super) fn ticket(&self) -> Ticket {
        let hash = self
            .facts
            .token
            .as_ref()
            .map(|token| token.hash.clone())
            .unwrap_or_default();
        Ticket {
            home: self.home.clone(),
            hash,
        }
    }

    /// Serializes the user. `User` itself does not implement serde's traits, so that it can be neither leaked nor forged.
    pub(super) fn pack(&self) -> Result<String> {
        let mut facts = self.facts.clone();
        // The `Doubt` flag cannot be serialized, so store a trusted login as one that is not recent.
        if let Some(token) = facts.token.as_mut().filter(|_| self.doubt.is_some()) {
            token.proved = 0;
        }
        Ok(serde_json::to_string(&(&self.home, facts))?)
    }

    pub(super) fn unpack(json: &str) -> Result<Self> {
        crate::from_json(json).map(|(home, facts)| Self::new(home, facts))
    }

    pub(crate) fn topic(&self) -> String {
        topic_of(self.id())
    }

    /// A random id that never changes. To record who owns something, store this id and not the email.
    pub fn id(&self) -> &str {
        &self.facts.id
    }

    /// The user's email address.
    pub fn email(&self) -> &Email {
        &self.facts.email
    }

    /// Whether a mailed link or a provider has shown that the email address belongs to the user.
    pub fn is_confirmed(&self) -> bool {
        self.facts.is_confirmed
    }

    /// Whether the account was [granted](super::grant_role) this role.
    pub fn has_role(&self, role: &str) -> bool {
        self.facts.roles.iter().any(|own| own == role)
    }

    /// Whether the user may act in this scope. An ordinary login has every scope. A [personal token](super::PersonalToken) has only the
    /// scopes that it was given.
    pub fn has_scope(&self, scope: &str) -> bool {
        let scopes = self
            .facts
            .token
            .as_ref()
            .and_then(|token| token.scopes.as_deref());
        scopes.is_none_or(|scopes| scopes.split_whitespace().any(|own| own == scope))
    }

    /// Guards a sensitive change. Fails with a 403 unless the user logged in or [gave their password](super::confirm_password) in the
    /// last ten minutes. A personal token never passes this check.
    pub fn check_recent(&self, host: &Host) -> Result<()> {
        if let Some(Doubt(doubt)) = &self.doubt {
            doubt.store(true, Relaxed);
        }
        let token = self.facts.token.as_ref().filter(|_| self.doubt.is_none());
        match token.is_some_and(|token| host.unix_millis() < token.proved + RECENT_MS) {
            true => Ok(()),
            false => Err(Error::forbidden(
                "For this, give your password or log in once more.",
            )),
        }
    }
}

pub(super) fn not_logged_in() -> Error {
    Error::unauthorized("You must log in first.")
}
