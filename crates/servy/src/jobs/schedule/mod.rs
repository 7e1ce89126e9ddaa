//! Jobs on cron schedules.

mod cron;
mod scheduler;

pub(super) use scheduler::Scheduler;

use super::enqueue::NewJob;
use crate::setup::OnWake;
use crate::{App, Conv, Plug, Result, Wrapper};
use scheduler::{Schedule, Schedules, wake};
use std::cell::Cell;

/// Fails if the expression is malformed, or has no tick.
pub(super) fn add(mut app: App, expression: &str, job: NewJob) -> Result<App> {
    let ticks = Box::new(cron::parse(expression)?);
    let fields: Vec<_> = expression.split_whitespace().collect();
    let name = format!("{} {} {}", fields.join(" "), job.kind, job.json);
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

/// Starts the schedules with the first request, since a Worker has no start, and may lack a Cron Trigger.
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
