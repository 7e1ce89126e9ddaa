//! Actors on SQLite files. A pool of threads takes them in turn, so that the disk never blocks a request thread
//! and a slow actor holds up no other.

mod alarms;
mod folder;
mod hashing;
mod index;
mod mailboxes;
mod pool;
mod turn;

pub(crate) use pool::{Actors, THREADS};
