//! Actors on SQLite files. They run on a pool of threads, so that the disk never blocks a request thread and a slow actor delays no other
//! actor. A *turn* is one run of an actor on such a thread: it handles waiting messages in one transaction.

mod alarms;
mod folder;
mod hashing;
mod index;
mod mailboxes;
mod pool;
mod turn;

pub(crate) use pool::{Actors, THREADS};
