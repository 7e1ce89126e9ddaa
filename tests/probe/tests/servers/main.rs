//! What every host must do, shown on the native binary and under `wrangler dev`.

#![cfg(not(target_arch = "wasm32"))]

mod actors;
mod edge_only;
mod hosts;
mod native_only;
mod open_web;

use servy_harness::{Host, Launch, launch};

fn probe(host: Host) -> Launch {
    launch!(host, "probe")
}
