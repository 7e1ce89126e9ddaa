//! Jobs on cron schedules.

pub(super) mod cron;
pub(super) mod scheduler;
pub(super) mod timetable;
#[cfg(feature = "jiff")]
pub(super) mod zoned;

use super::new_job::NewJob;
use super::queue::Shard;
use crate::setup::OnWake;
use crate::{App, Conv, Host, Plug, Result, Wrapper, together};
use cron::Ticks;
use futures_util::future::LocalBoxFuture;
use std::cell::Cell;
use timetable::{Schedule, Schedules, Wake};

/// The clock that a schedule goes by.
pub(crate) struct Clock<'a> {
    /// Part of the schedule's stored name. It is empty for UTC.
    pub(crate) name: &'a str,
    /// Converts the expression's ticks in UTC to ticks on this clock.
    pub(crate) adapt: &'a dyn Fn(Box<dyn Ticks>) -> Box<dyn Ticks>,
}

/// Fails if the expression is malformed, or has no tick.
pub(super) fn add(mut app: App, expression: &str, clock: Clock, job: NewJob) -> Result<App> {
    let ticks = (clock.adapt)(Box::new(cron::parse(expression)?));
    let fields: Vec<_> = expression.split_whitespace().collect();
    let name = format!(
        "{}{} {} {}",
        fields.join(" "),
        clock.name,
        job.kind,
        job.json
    );
    let Schedules(schedules) = app.setup.parts.get_or_default();
    schedules.push(Schedule { name, ticks, job });
    if schedules.len() == 1 {
        *app.setup.parts.get_or_default() = OnWake(Some(wake));
        app = app.wrapped_in(WakeOnce {
            has_woken: Cell::new(false),
        });
    }
    Ok(app)
}

/// Starts the schedules with the first request, because a Worker has no startup event, and may lack a Cron Trigger.
struct WakeOnce {
    has_woken: Cell<bool>,
}

impl Wrapper for WakeOnce {
    async fn wrap(&self, conv: &mut Conv, endpoint: &impl Plug) -> Result<()> {
        if !self.has_woken.replace(true) {
            conv.host()
                .spawn(wake(conv.host().clone(), conv.host().unix_millis()));
        }
        endpoint.call(conv).await
    }
}

/// Has each queue set the timers that it lacks.
fn wake(host: Host, since: u64) -> LocalBoxFuture<'static, Result<()>> {
    Box::pin(async move {
        let mut homes: Vec<_> = Schedules::of(&host).iter().map(Schedule::home).collect();
        homes.sort();
        homes.dedup();
        let wake = async |home| {
            host.actor::<Shard>(home)
                .for_bookkeeping()
                .call(Wake(since))
                .await
        };
        together::all(homes.into_iter().map(wake)).await.map(drop)
    })
}
