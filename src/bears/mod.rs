//! The bears of the refuge: the baked ones, and those that visitors add.

pub mod api;
mod bear;
pub mod html;
mod listing;
mod live;
pub mod photos;
mod register;
mod requests;

pub use bear::{Bear, Record};
pub use register::Register;

use crate::BAKED_BEARS;
use crate::keepers::Administer;
use crate::once::Once;
use bear::{Changes, NewBear};
use listing::{Listing, Page};
use register::{Add, Kinds, Records, SetHidden, Update};
use servy::accounts::{Policy, User};
use servy::actor::ActorRef;
use servy::locale::fold;
use servy::{Host, Preconditions, Result};
use std::collections::BTreeMap;
use std::{sync::Arc, time::Duration};

const FRESH_FOR: Duration = Duration::from_secs(1);

/// Short, since a list has something to fall back on.
const LIST_TIME_LIMIT: Duration = Duration::from_secs(2);

/// Its owner or an admin may edit an added bear. Nobody edits a baked one.
struct Edit<'a>(&'a Host, &'a Record);

impl Policy for Edit<'_> {
    fn allows(&self, user: &User) -> bool {
        let Self(host, Record { bear, owner, .. }) = self;
        register::IDS.contains(&bear.id)
            && (owner.as_deref() == Some(user.id()) || Administer(host).allows(user))
    }
}

fn register(host: &Host) -> ActorRef<Register> {
    host.actor("main")
}

/// While the store cannot be reached, this is the last known page, or else one of the baked bears alone.
async fn list(host: &Host, listing: &Listing) -> Arc<Page> {
    let cached = register(host)
        .with_time_limit(LIST_TIME_LIMIT)
        .cached(listing.clone(), FRESH_FOR)
        .await;
    cached.unwrap_or_else(|_| Arc::new(listing.merge(0, Vec::new())))
}

/// The baked bears' types, the commonest of the others, and `also`, in order.
async fn kinds(host: &Host, also: Option<String>) -> Vec<String> {
    let stored = register(host)
        .with_time_limit(LIST_TIME_LIMIT)
        .cached(Kinds, FRESH_FOR)
        .await
        .unwrap_or_default();
    let mut kinds = BTreeMap::new();
    for kind in BAKED_BEARS
        .iter()
        .map(|bear| &*bear.kind)
        .chain(stored.iter().chain(&also).map(String::as_str))
    {
        kinds.entry(fold(kind)).or_insert_with(|| kind.to_owned());
    }
    kinds.into_values().collect()
}

/// A hidden bear is not found.
async fn get(host: &Host, id: u64) -> Result<Option<Record>> {
    if !register::IDS.contains(&id) {
        let bear = BAKED_BEARS.iter().find(|bear| bear.id == id).cloned();
        return Ok(bear.map(|bear| Record {
            bear,
            owner: None,
            added_at: 0,
            is_hidden: false,
        }));
    }
    let found = register(host)
        .call(Records { from: id, count: 1 })
        .await?
        .pop();
    Ok(found.filter(|record| record.bear.id == id && !record.is_hidden))
}

async fn create(host: &Host, user: Option<&User>, bear: NewBear, once: Once) -> Result<Bear> {
    once.guard(register(host))
        .call(Add(bear, user.map(|user| user.id().to_owned())))
        .await
}

async fn update(
    host: &Host,
    user: Option<&User>,
    record: &Record,
    changes: Changes,
    expected: Preconditions,
) -> Result<Bear> {
    Edit(host, record).authorize(user)?;
    register(host)
        .call(Update(record.bear.id, changes, expected))
        .await
}

/// Added bears from the id `from` down, hidden ones too.
pub async fn records(
    host: &Host,
    user: Option<&User>,
    from: u64,
    count: usize,
) -> Result<Vec<Record>> {
    Administer(host).authorize(user)?;
    register(host).call(Records { from, count }).await
}

pub async fn set_hidden(host: &Host, user: Option<&User>, id: u64, is_hidden: bool) -> Result<()> {
    Administer(host).authorize(user)?;
    register(host).call(SetHidden(id, is_hidden)).await
}
