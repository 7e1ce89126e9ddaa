//! The single actor that held every schedule up to format 7. When it next wakes, it hands the schedules over to their queues, and
//! deletes itself.

use super::timetable::{Handover, Schedules};
use crate::Result;
use crate::actor::{Actor, Context};
use serde::{Deserialize, Serialize};

pub(in crate::jobs) struct Scheduler;

/// From a Worker of an earlier release, during a deploy.
#[derive(Serialize, Deserialize)]
struct Wake(u64);

crate::messages!(Scheduler { wake: Wake => () });

impl Actor for Scheduler {
    const KIND: &str = "servy-schedules";
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE schedules (name TEXT PRIMARY KEY, next INTEGER) WITHOUT ROWID"];
    const REPLACEABLE: bool = true;

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }

    fn handle_timer(&mut self, cx: &mut Context, _: &str) -> Result<()> {
        hand_over(cx)
    }
}

impl Scheduler {
    fn wake(&mut self, cx: &mut Context, _: Wake) -> Result<()> {
        hand_over(cx)
    }
}

fn hand_over(cx: &mut Context) -> Result<()> {
    let all = "SELECT name, next AS next_tick FROM schedules WHERE next NOT NULL";
    for handover in cx.db.all::<Handover>(all, ())? {
        if let Some(schedule) = Schedules::named(cx.host, &handover.name) {
            cx.send_durably(&schedule.home(), &handover)?;
        }
    }
    cx.delete();
    Ok(())
}
