//! The bears of the refuge: the baked ones, and those that visitors add.

pub mod api;
mod bear;
pub mod html;
mod listing;
mod register;
mod requests;

pub use bear::{Bear, NewBear};
pub use register::Register;

use crate::BAKED_BEARS;
use listing::{Listing, Page};
use register::Find;
use servy::actor::ActorRef;
use servy::{Host, Result};
use std::{sync::Arc, time::Duration};

const FRESH_FOR: Duration = Duration::from_secs(1);

/// Short, since a list has something to fall back on.
const LIST_TIME_LIMIT: Duration = Duration::from_secs(2);

fn register(host: &Host) -> ActorRef<Register> {
    host.actor("main")
}

/// While the store cannot be reached, this is the last known page, or else one of the baked bears alone.
async fn list(host: &Host, listing: &Listing) -> Arc<Page> {
    let cached = register(host).with_time_limit(LIST_TIME_LIMIT).cached(listing.clone(), FRESH_FOR).await;
    cached.unwrap_or_else(|_| Arc::new(listing.merge(0, Vec::new())))
}

async fn get(host: &Host, id: u64) -> Result<Option<Bear>> {
    if register::IDS.contains(&id) {
        register(host).call(Find(id)).await
    } else {
        Ok(BAKED_BEARS.iter().find(|bear| bear.id == id).cloned())
    }
}

async fn create(host: &Host, bear: NewBear, idempotency_key: Option<String>) -> Result<Bear> {
    register(host).with_idempotency_key(idempotency_key).call(bear).await
}
