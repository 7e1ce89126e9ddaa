//! The features that need a store or a socket, tried on the application in tests/probe. One function is usually three
//! tests: `::memory`, `::native` and `::edge`.

#![cfg(not(target_arch = "wasm32"))]

#[macro_use]
mod subject;

mod accounts;
mod actors;
mod backup_steps;
mod boards;
mod chores;
mod cost;
mod development;
mod ecosystem;
mod edge_only;
mod events;
mod fetch;
mod files;
mod hosts;
mod jobs;
mod live_views;
mod native_load;
mod native_only;
mod open_web;
mod plain_sockets;
mod platform;
mod repo;
mod sockets;
mod sql;
mod tickets;

use servy_harness::{Host, Launch, launch};

fn probe(host: Host) -> Launch {
    launch!(host, "probe")
}
