//! Background jobs, for work that outlives a request. Jobs are stored, are retried when they fail, and can run on a schedule.
//!
//! ```
//! use serde::{Deserialize, Serialize};
//! use servy::jobs::{Job, Outcome, Run};
//! use servy::{App, Conv, Result, host::Level, test::Client};
//!
//! #[derive(Serialize, Deserialize)]
//! struct Feed(String);
//!
//! impl Job for Feed {
//!     const KIND: &str = "feed";
//!
//!     async fn perform(self, run: &Run) -> Result<Outcome> {
//!         run.host().log(Level::Info, format_args!("{} is fed", self.0));
//!         Ok(Outcome::Done)
//!     }
//! }
//!
//! let order = async |conv: &mut Conv| {
//!     conv.host().enqueue(Feed("Baloo".into())).await?;
//!     conv.text("Soon")
//! };
//! let client = Client::new(App::new(order).job::<Feed>());
//! client.get("/");
//! assert_eq!(client.memory().take_log(), ["info: Baloo is fed"]);
//! ```
//!
//! - A job runs at least once, and may run again after a crash. Write each job so that running it twice does no harm.
//! - By default a queue runs 10 jobs at a time. Each try may take 60 s, and a job gets 20 tries.
//! - A job that has failed for good is kept. Other jobs are removed a day after they end.

mod attempt;
mod enqueue;
mod held;
mod inspect;
mod job;
mod kinds;
pub(crate) mod new_job;
pub(crate) mod queue;
mod record;
mod schedule;
mod scheduled_runs;
mod setup;

pub(crate) use enqueue::hold;
pub use enqueue::{enqueue, enqueue_at, enqueue_in};
pub use inspect::{Counts, Jobs};
pub use job::{Job, Outcome, Run};
pub use kinds::Queue;
pub use record::{JobId, Record, State};
#[cfg(feature = "jiff")]
pub(crate) use schedule::{Clock, zoned::in_zone};
