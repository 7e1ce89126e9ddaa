//! Jobs on cron schedules.

mod cron;
mod scheduler;

pub(super) use scheduler::Scheduler;

use super::enqueue::NewJob;
use crate::plug::DynPlug;
use crate::setup::OnWake;
use crate::{App, Conv, Plug, Result};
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
        app.endpoint = Box::new(WakeOnce {
            endpoint: app.endpoint,
            has_woken: Cell::new(false),
        });
    }
    Ok(app)
}

/// Starts the schedules with the first request, since a Worker has no start, and may lack a Cron Trigger.
struct WakeOnce {
    endpoint: Box<dyn DynPlug>,
    has_woken: Cell<bool>,
}

impl Plug for WakeOnce {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if !self.has_woken.replace(true) {
            conv.host()
                .spawn(wake(conv.host().clone(), conv.host().unix_millis()));
        }
        self.endpoint.call_boxed(conv).await
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        self.endpoint.describe_boxed(route);
    }
}
