//! What every host must do, shown on the native binary and under `wrangler dev`.

#![cfg(not(target_arch = "wasm32"))]

#[macro_use]
mod subject;

mod actors;
mod backup_steps;
mod data;
mod development;
mod ecosystem;
mod edge_only;
mod fetch;
mod hosts;
mod native_only;
mod open_web;
mod people;
mod plain;
mod sockets;
mod sql;
mod views;
mod work;

use servy_harness::{Host, Launch, launch};

fn probe(host: Host) -> Launch {
    launch!(host, "probe")
}
