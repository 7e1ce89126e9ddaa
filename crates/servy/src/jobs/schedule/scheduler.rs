//! The actor that keeps each schedule's next tick, and moves it on in the transaction that enqueues the job.

use super::cron::Ticks;
use crate::actor::{Actor, Context};
use crate::jobs::enqueue::NewJob;
use crate::{Host, Result};
use futures_util::future::LocalBoxFuture;
use serde::{Deserialize, Serialize};
use std::time::Duration;

pub(super) struct Schedule {
    /// Under which its next tick is stored.
    pub(super) name: String,
    pub(super) ticks: Box<dyn Ticks>,
    pub(super) job: NewJob,
}

#[derive(Default)]
pub(super) struct Schedules(pub(super) Vec<Schedule>);

pub(super) fn wake(host: Host, unix_millis: u64) -> LocalBoxFuture<'static, Result<()>> {
    Box::pin(async move {
        host.actor::<Scheduler>("main")
            .for_bookkeeping()
            .call(Wake(unix_millis))
            .await
    })
}

pub(in crate::jobs) struct Scheduler;

/// A new schedule's first tick is the first from this time on.
#[derive(Serialize, Deserialize)]
struct Wake(u64);

crate::messages!(Scheduler { wake: Wake => () });

const TIMER: &str = "next tick";

impl Actor for Scheduler {
    const KIND: &str = "servy-schedules";
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE schedules (name TEXT PRIMARY KEY, next INTEGER) WITHOUT ROWID"];
    const REPLACEABLE: bool = true;

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }

    fn handle_timer(&mut self, cx: &mut Context, _: &str) -> Result<()> {
        self.wake(cx, Wake(cx.unix_millis()))
    }
}

impl Scheduler {
    /// It writes nothing unless a tick is due, or the schedules have changed.
    fn wake(&mut self, cx: &mut Context, Wake(since): Wake) -> Result<()> {
        let schedules = cx
            .host
            .runtime()
            .environment()
            .part()
            .map_or(&[][..], |Schedules(all)| all);
        let now = cx.unix_millis();
        let mut has_changed = !cx.has_timer(TIMER)?;
        for name in cx.db.all::<String>("SELECT name FROM schedules", ())? {
            if !schedules.iter().any(|schedule| schedule.name == name) {
                cx.db
                    .execute("DELETE FROM schedules WHERE name = ?", (name,))?;
                has_changed = true;
            }
        }
        for Schedule { name, ticks, job } in schedules {
            let stored: Option<Option<u64>> = cx
                .db
                .optional("SELECT next FROM schedules WHERE name = ?", (name,))?;
            let mut next =
                stored.unwrap_or_else(|| ticks.find(since.min(now).saturating_sub(1), true));
            if let Some(due) = next.filter(|due| *due <= now) {
                job.clone()
                    .send_from(cx, ticks.find(now, false).unwrap_or(due))?;
                next = ticks.find(now, true);
            }
            if stored != Some(next) {
                cx.db.execute(
                    "INSERT OR REPLACE INTO schedules (name, next) VALUES (?, ?)",
                    (name, next),
                )?;
                has_changed = true;
            }
        }
        match cx
            .db
            .one::<Option<u64>>("SELECT min(next) FROM schedules", ())?
        {
            Some(next) if has_changed => cx.set_timer(TIMER, Duration::from_millis(next - now)),
            _ => Ok(()),
        }
    }
}
