//! The refuge over HTTP: the native binary, and the Worker on workerd.

#![cfg(not(target_arch = "wasm32"))]

mod access;
mod backup;
mod photos;
mod races;
mod sensors;
mod state;
mod stateless;
#[path = "../table/mod.rs"]
mod table;

use servy_harness::{Host, Launch, launch};

fn refuge(host: Host) -> Launch {
    launch!(host, "wildthings").set("STRICT_SQL", "true")
}
