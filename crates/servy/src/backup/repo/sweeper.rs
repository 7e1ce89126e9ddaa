//! The actor that drops the repo's working copy after a backup has been abandoned. It has a timer for each copy, named by the copy's id.

use super::catalog::drop_copies;
use crate::actor::registry::Registry;
use crate::actor::{Actor, ActorRef, Context, timers};
use crate::backup::step::SWEEPER_KIND;
use crate::{Host, Result};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// How long a backup may pause. A failed removal is retried after the same interval.
const IDLE_LIMIT: Duration = Duration::from_secs(600);

pub(in crate::backup) struct Sweeper;

#[derive(Serialize, Deserialize)]
struct Keep(String);

#[derive(Serialize, Deserialize)]
struct Forget(String);

crate::messages!(Sweeper { keep: Keep => (), forget: Forget => () });

impl Actor for Sweeper {
    const KIND: &str = SWEEPER_KIND;
    const REPLACEABLE: bool = true;

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }

    fn handle_timer(&mut self, cx: &mut Context, id: &str) -> Result<()> {
        let id = id.to_owned();
        cx.spawn(async move |host| sweep(&host, &id).await);
        Ok(())
    }
}

impl Sweeper {
    fn keep(&mut self, cx: &mut Context, Keep(id): Keep) -> Result<()> {
        cx.set_interval(&id, IDLE_LIMIT)
    }

    fn forget(&mut self, cx: &mut Context, Forget(id): Forget) -> Result<()> {
        cx.cancel_timer(&id)?;
        // An idle sweeper deletes itself. If the deploy were rolled back, an earlier release's backup would fail on an actor of a kind
        // that it does not know.
        if timers::earliest(cx.db)?.is_none() {
            cx.delete();
        }
        Ok(())
    }
}

/// `None` if a handler calls [`Export`](crate::backup::Export) directly, since the sweeper has then not been registered.
fn sweeper(host: &Host) -> Option<ActorRef<Sweeper>> {
    let registry: &Registry = host.runtime().environment().part()?;
    registry
        .has::<Sweeper>()
        .then(|| host.actor("main").for_bookkeeping())
}

/// Postpones the removal of this copy.
pub(super) async fn keep(host: &Host, id: &str) -> Result<()> {
    match sweeper(host) {
        Some(sweeper) => sweeper.call(Keep(id.to_owned())).await,
        None => Ok(()),
    }
}

/// Removes this copy now.
pub(super) async fn sweep(host: &Host, id: &str) -> Result<()> {
    drop_copies(&host.repo(), id).await?;
    match sweeper(host) {
        Some(sweeper) => sweeper.call(Forget(id.to_owned())).await,
        None => Ok(()),
    }
}
