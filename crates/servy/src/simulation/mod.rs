//! Deterministic simulation testing, which finds the bugs that show only under failures or unlucky timing.
//!
//! A [`Simulation`] runs your whole application many times. Each run has a seed, from which its delays and its injected faults follow, so
//! any run can be repeated exactly. When a run fails, the simulation shrinks it, by removing the faults and actions that the failure does
//! not need, and reports the simplest way in which the application breaks.
//!
//! ```
//! use servy::simulation::{Fault, Simulation};
//! use servy::{App, Conv, Result, Settings, actor::{Actor, Context}};
//!
//! // A bug: the count is kept only in memory.
//! struct Counter(u64);
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Add(u64);
//!
//! servy::messages!(Counter { add: Add => u64 });
//!
//! impl Actor for Counter {
//!     const KIND: &str = "counter";
//!
//!     fn init(_: &mut Context) -> Result<Self> {
//!         Ok(Self(0))
//!     }
//! }
//!
//! impl Counter {
//!     fn add(&mut self, _: &mut Context, Add(amount): Add) -> Result<u64> {
//!         self.0 += amount;
//!         Ok(self.0)
//!     }
//! }
//!
//! fn app(_: &Settings) -> Result<App> {
//!     let count = async |conv: &mut Conv| {
//!         let count = conv.host().actor::<Counter>("main").call(Add(1)).await?;
//!         conv.json(&count)
//!     };
//!     Ok(App::new(count).actor::<Counter>())
//! }
//!
//! let simulation = Simulation::new(app)
//!     .visitors(3, async |visitor| {
//!         if visitor.get("/").await.status().is_success() {
//!             visitor.note("counted", visitor.number());
//!         }
//!     })
//!     .once_settled(async |visitor| {
//!         let count = visitor.host().actor::<Counter>("main").call(Add(0)).await.unwrap();
//!         assert!(count >= visitor.notes("counted").len() as u64);
//!     });
//!
//! // A test would call `run`, which panics with this report.
//! let failure = simulation.find_failure().unwrap();
//! assert_eq!(failure.faults().len(), 1);
//! ```
//!
//! - By default a simulation runs the seeds 1 to 100, with every kind of [`Fault`]. It spreads requests over three isolates, which are
//!   separate instances of the application, as on Cloudflare.
//! - `SERVY_SEEDS=5000` runs more seeds. `SERVY_SEED=17` runs only seed 17, and prints its whole trace.
//! - A run fails if anything panics, even if Servy catches the panic. It also fails if the application's work never settles (comes to an
//!   end), or if a second run of the same seed behaves differently.
//! - Simulation needs the feature `sqlite`, which `servy-native` turns on.

mod builder;
mod calls;
mod dice;
mod executor;
mod failure;
mod fault;
mod hubs;
mod messages;
mod notes;
mod objects;
mod page;
mod panics;
mod processes;
mod repo;
mod run;
mod runtime;
mod scenario;
mod search;
mod shrink;
mod socket;
mod trace;
mod visitor;
mod world;

pub use builder::Simulation;
pub use failure::Failure;
pub use fault::Fault;
pub use notes::Notes;
pub use page::Page;
pub use socket::Socket;
pub use visitor::Visitor;
