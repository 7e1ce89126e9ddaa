//! Reports one actor's status to the dashboard. This runs none of the actor's code, so it works on a broken actor too.

use super::{Instance, Turn};
use crate::actor::{delivery, schema};
use crate::host::envelope::{Address, Envelope, Reply, encode};
use crate::sql::Db;
use crate::{Host, Result};
use std::time::Duration;

/// No method can have this name.
pub(super) const NAME: &str = "servy.inspect";

const TIME_LIMIT: Duration = Duration::from_secs(2);

/// The number of restarts since the actor last woke, whether its circuit breaker is open, and its next timers with their due times.
pub(crate) type Inspection = (u64, bool, Vec<(String, u64)>);

/// The inspection as JSON, if the actor exists.
pub(crate) async fn ask(host: &Host, address: Address) -> Result<Option<String>> {
    let envelope = Envelope::raw(address, NAME, String::new()).into_bookkeeping();
    Ok(delivery::call(host, envelope, Some(TIME_LIMIT)).await?.json)
}

impl Instance {
    pub(super) fn inspect(&self, turn: &Turn) -> Result<Reply> {
        let db = Db::quiet(turn.db);
        if !schema::exists(db)? {
            return Ok(Reply::default());
        }
        let mut timers: Vec<_> = db.all(
            "SELECT name, due FROM servy_timers ORDER BY due LIMIT 5",
            (),
        )?;
        timers.extend(self.ticks.each().take(5));
        let is_paused = self.breaker.check(turn.host.unix_millis()).is_err();
        let inspection: Inspection = (self.breaker.all_restarts, is_paused, timers);
        Ok(Reply::new(encode(&inspection)?, false))
    }
}
