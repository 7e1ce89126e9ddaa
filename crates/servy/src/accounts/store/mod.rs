//! The actor of one account. Tokens reach the actor only as hashes.
//!
//! The actor's key is called the account's home, and never changes. The home is the account's id or, for an account from format 1, the
//! email that the account had then. Formats 2 and 3 are the same in this (see docs/backups.md).

mod facts;
mod names;
mod steps;
pub(super) mod tokens;
pub(super) mod trusted;

pub(super) use facts::{AccountInfo, Details};
pub(super) use steps::Step;

use super::throttle;
use super::user_hooks::{ROW_VERSION, UserTable};
use crate::actor::{Actor, Context, schema};
use crate::{Host, Result};
use facts::{details, facts};
use futures_util::future::LocalBoxFuture;
use serde::{Deserialize, Serialize};
use trusted::Change;

#[derive(Default)]
pub(super) struct Store {
    /// The answer to the last login check. Each of a user's requests checks the same login, so the answer is cached until anything else
    /// happens to the account.
    last_checked: Option<AccountInfo>,
}

/// `None` if there is no such account, or a step's condition does not hold.
type Answer = Option<(AccountInfo, Option<Details>)>;

/// Steps that make one transaction.
#[derive(Serialize, Deserialize)]
struct Take(Vec<Step>);

crate::messages!(Store { take: Take => Answer });

impl Actor for Store {
    const KIND: &str = "servy-account";
    const MIGRATIONS: &[&str] = &[
        "CREATE TABLE account (
            id TEXT NOT NULL, memory_kib INTEGER NOT NULL, passes INTEGER NOT NULL, salt TEXT NOT NULL, digest TEXT NOT NULL
        );
        CREATE TABLE roles (role TEXT PRIMARY KEY) WITHOUT ROWID;
        CREATE TABLE tokens (hash TEXT PRIMARY KEY, purpose TEXT NOT NULL, expires INTEGER NOT NULL) WITHOUT ROWID;",
        throttle::TABLE,
        "ALTER TABLE account ADD email TEXT;
        ALTER TABLE account ADD is_confirmed INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE account ADD is_suspended INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE account ADD is_proven INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE account ADD has_unlinked INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE account ADD profile TEXT;
        ALTER TABLE tokens ADD name TEXT NOT NULL DEFAULT '';
        ALTER TABLE tokens ADD scopes TEXT;
        ALTER TABLE tokens ADD issued INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE tokens ADD proved INTEGER NOT NULL DEFAULT 0;
        UPDATE tokens SET issued = expires - 14 * 86400000 WHERE purpose = 'login';
        CREATE TABLE names (name TEXT PRIMARY KEY, stamp TEXT NOT NULL, provider TEXT) WITHOUT ROWID;",
    ];

    fn init(cx: &mut Context) -> Result<Self> {
        // Give a row to an account that is older than the user table. The deploy that added the table has restarted this actor.
        if let Some(table) = UserTable::of(cx.host)
            && !schema::has_table(cx.db, ROW_VERSION)?
            && let Some(facts) = facts(cx)?
        {
            (table.on_change)(cx, &facts.id, &facts.email)?;
        }
        Ok(Self::default())
    }

    fn handle_timer(&mut self, cx: &mut Context, name: &str) -> Result<()> {
        self.last_checked = None;
        if name == tokens::EXPIRY {
            tokens::expire(cx)
        } else {
            names::tidy(cx)
        }
    }
}

impl Store {
    fn take(&mut self, cx: &mut Context, Take(steps): Take) -> Result<Answer> {
        if let Some(hash) = login_to_check(&steps) {
            return self.check_login(cx, hash);
        }
        self.last_checked = None;
        let mut token = None;
        let mut is_described = false;
        let takes_email = steps.iter().any(|step| step.email().is_some());
        for step in steps {
            is_described |= matches!(step, Step::Describe);
            if !step.take(cx, &mut token)? {
                return Ok(None);
            }
        }
        let details = is_described.then(|| details(cx)).transpose()?;
        let Some(facts) = facts(cx)? else {
            return Ok(None);
        };
        if let Some(table) = UserTable::of(cx.host).filter(|_| takes_email) {
            (table.on_change)(cx, &facts.id, &facts.email)?;
        }
        Ok(Some((AccountInfo { token, ..facts }, details)))
    }

    fn check_login(&mut self, cx: &Context, hash: &str) -> Result<Answer> {
        let last = self
            .last_checked
            .as_ref()
            .and_then(|facts| facts.token.as_ref());
        if !last.is_some_and(|token| token.hash == hash && token.expires > cx.unix_millis()) {
            let Some(token) = tokens::find(cx, tokens::LOGIN, hash)? else {
                return Ok(None);
            };
            self.last_checked = facts(cx)?.map(|facts| AccountInfo {
                token: Some(token),
                ..facts
            });
        }
        Ok(self.last_checked.clone().map(|facts| (facts, None)))
    }
}

/// The hash of a login, if checking that is all that `steps` do.
fn login_to_check(steps: &[Step]) -> Option<&str> {
    let [Step::Holds(purpose, hash)] = steps else {
        return None;
    };
    (purpose == tokens::LOGIN).then_some(hash)
}

/// Runs `steps` in the account at `home`. Only a lone `Step::Want` creates the actor if it does not exist.
pub(super) fn ask<'a>(
    host: &Host,
    home: &str,
    steps: Vec<Step>,
) -> LocalBoxFuture<'a, Result<Answer>> {
    let store = host.actor::<Store>(home);
    let may_create = matches!(steps[..], [Step::Want(..)]);
    let hashes = steps
        .iter()
        .any(|step| matches!(step, Step::Knows(..) | Step::SetPassword(..)));
    let (store, permit) = if hashes {
        (store.for_hashing(), host.runtime().reserve_hashing())
    } else if login_to_check(&steps).is_some() {
        (store.for_reading(), Ok(None))
    } else {
        (store, Ok(None))
    };
    let may_change = steps
        .iter()
        .any(|step| !matches!(step, Step::Holds(..) | Step::Describe));
    let change = may_change.then(|| Change::new(host.shared(), home));
    Box::pin(async move {
        let _permit = permit?;
        let _change = change;
        match may_create {
            true => store.call(Take(steps)).await,
            false => store.call_if_exists(Take(steps)).await.map(Option::flatten),
        }
    })
}
