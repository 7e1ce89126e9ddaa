//! An index from id to home (actor key) for accounts from format 1, which are keyed by their email. Formats 2 and 3 are the same in
//! this (see docs/backups.md).
//!
//! Those formats kept no list of accounts, so the first lookup that needs the index starts a one-time walk over all actors.

use super::store::{self, Store};
use crate::actor::{Actor, Context};
use crate::host::envelope::{Address, unavailable};
use crate::{Host, Result};
use serde::{Deserialize, Serialize};
use std::time::Duration;

const KEY: &str = "main";
const STEP: &str = "step";
const LISTED_AT_ONCE: usize = 100;

/// The progress of the walk. It is kept only in memory, so an interrupted walk starts again.
#[derive(Default)]
pub(super) struct OldIds {
    after: Option<Address>,
    has_seen_accounts: bool,
    /// The result of a walk that found no account is trusted only until this time. It is not stored, because a backup may yet be
    /// restored.
    is_empty_until: u64,
}

/// Looks up an id. The reply is the home, an empty string if there is no such account, or `None` while the walk is unfinished.
#[derive(Serialize, Deserialize)]
struct Find(String);

/// One page of the walk: the ids with their homes, whether the page had accounts of any format, and the address to continue after,
/// unless this was the last page.
#[derive(Serialize, Deserialize)]
struct Note(Vec<(String, String)>, bool, Option<Address>);

#[derive(Serialize, Deserialize)]
struct Forget(String);

crate::messages!(OldIds { find: Find => Option<String>, note: Note => (), forget: Forget => () });

impl Actor for OldIds {
    const KIND: &str = "servy-old-ids";
    const REPLACEABLE: bool = true;
    /// An empty id marks the end of the walk.
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE homes (id TEXT PRIMARY KEY, home TEXT NOT NULL) WITHOUT ROWID"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self::default())
    }

    fn handle_timer(&mut self, cx: &mut Context, _: &str) -> Result<()> {
        let after = self.after.clone();
        cx.spawn(async move |host| walk(&host, after).await);
        cx.set_tick(STEP, Duration::from_secs(30))
    }
}

impl OldIds {
    fn find(&mut self, cx: &mut Context, Find(id): Find) -> Result<Option<String>> {
        let home = cx.db().optional(
            "SELECT home FROM homes WHERE id IN (?, '') ORDER BY id DESC",
            (&*id,),
        )?;
        let home = home.or((cx.unix_millis() < self.is_empty_until).then(String::new));
        if home.is_none() && !cx.is_ticking(STEP) {
            cx.set_tick(STEP, Duration::ZERO)?;
        }
        Ok(home)
    }

    fn note(&mut self, cx: &mut Context, Note(mut homes, has_accounts, last): Note) -> Result<()> {
        self.after = last;
        self.has_seen_accounts = self.has_seen_accounts || has_accounts;
        if self.after.is_some() {
            cx.set_tick(STEP, Duration::ZERO)?;
        } else {
            cx.cancel_timer(STEP)?;
            self.is_empty_until = cx.unix_millis() + 1000;
            homes.extend(self.has_seen_accounts.then(Default::default));
        }
        homes.iter().try_for_each(|(id, home)| {
            cx.db().execute(
                "INSERT OR IGNORE INTO homes (id, home) VALUES (?, ?)",
                (&**id, &**home),
            )
        })
    }

    fn forget(&mut self, cx: &mut Context, Forget(id): Forget) -> Result<()> {
        cx.db().execute("DELETE FROM homes WHERE id = ?", (&*id,))
    }
}

async fn walk(host: &Host, after: Option<Address>) -> Result<()> {
    let mut listed = host
        .runtime()
        .list_actors(after.as_ref(), LISTED_AT_ONCE)
        .await?;
    let mut homes = Vec::new();
    let mut has_accounts = false;
    for Address { key, .. } in listed.iter().filter(|address| address.kind == Store::KIND) {
        has_accounts = true;
        if key.contains('@') {
            homes.extend(
                store::ask(host, key, Vec::new())
                    .await?
                    .map(|(facts, _)| (facts.id, key.clone())),
            );
        }
    }
    let last = if listed.len() == LISTED_AT_ONCE {
        listed.pop()
    } else {
        None
    };
    host.actor::<OldIds>(KEY)
        .call(Note(homes, has_accounts, last))
        .await
}

/// The home of the email-keyed account that has this id, or an empty string if there is no such account.
pub(super) async fn home_of(host: &Host, id: &str) -> Result<String> {
    for _ in 0..50 {
        if let Some(home) = host.actor::<OldIds>(KEY).call(Find(id.to_owned())).await? {
            return Ok(home);
        }
        host.sleep(Duration::from_millis(100)).await;
    }
    Err(unavailable(
        "The accounts are being indexed. Try again in a moment.",
        Duration::from_secs(5),
    ))
}

/// For an account that is being deleted.
pub(super) fn forget(cx: &mut Context, id: &str) -> Result<()> {
    if cx.key() == id {
        Ok(())
    } else {
        cx.send_durably(KEY, &Forget(id.to_owned()))
    }
}
