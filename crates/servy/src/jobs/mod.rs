//! Work that outlives a request: stored, tried again when it fails, and run on schedules.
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
//! - A job runs at least once, and after a crash may run again. Write it so that this does no harm.
//! - A queue runs 10 at a time. A try may take 60 s, and a job has 20.
//! - A job that fails for good is kept. Others are removed a day after their end.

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
