//! The actor that deletes the uploads that no view has saved. It has no timer while no upload is waiting.

use crate::actor::{Actor, ActorRef, Context};
use crate::storage::waiting;
use crate::{Host, Result};
use serde::{Deserialize, Serialize};
use std::time::Duration;

const HOUR: Duration = Duration::from_secs(3600);

/// There are two timers, so that a sweep that found nothing cannot cancel the timer for an upload that arrived just after it.
const FOR_NEW: &str = "new";
const FOR_THE_REST: &str = "rest";

pub(super) struct Sweeper;

#[derive(Serialize, Deserialize)]
struct Expect;

#[derive(Serialize, Deserialize)]
struct Rest;

crate::messages!(Sweeper { expect: Expect => (), rest: Rest => () });

fn sweeper(host: &Host) -> ActorRef<Sweeper> {
    host.actor("main").for_bookkeeping()
}

pub(super) fn expect_work(host: &Host) {
    sweeper(host).cast(Expect);
}

impl Actor for Sweeper {
    const KIND: &str = "servy-uploads";
    const IS_SERVYS: bool = true;
    const REPLACEABLE: bool = true;

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }

    fn handle_timer(&mut self, cx: &mut Context, _: &str) -> Result<()> {
        cx.spawn(async |host| {
            if !host.storage().is_available() || !waiting::sweep(&host).await? {
                sweeper(&host).cast(Rest);
            }
            Ok(())
        });
        cx.set_timer(FOR_THE_REST, HOUR)
    }
}

impl Sweeper {
    fn expect(&mut self, cx: &mut Context, _: Expect) -> Result<()> {
        if cx.has_timer(FOR_NEW)? {
            Ok(())
        } else {
            cx.set_timer(FOR_NEW, Duration::from_millis(waiting::LIFETIME_MS))
        }
    }

    fn rest(&mut self, cx: &mut Context, _: Rest) -> Result<()> {
        cx.cancel_timer(FOR_THE_REST)
    }
}
