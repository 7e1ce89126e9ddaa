//! The refuge on the memory host, with real SQL and a virtual clock.

#![cfg(not(target_arch = "wasm32"))]

mod allowance;
mod bears;
mod bears_file;
mod digest;
mod handle;
mod keepers;
mod live;
mod misses;
mod pledges;
mod sensors;
mod settings;
mod simulation;
mod site;

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use servy::{Request, Response, test::Client};

/// Property tests run the same cases every time.
fn seeded() -> Config {
    Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn refuge() -> Client {
    Client::start(
        wildthings::app,
        &[("RATE_LIMIT", "0"), ("STRICT_SQL", "true")],
    )
    .unwrap()
}

fn as_browser(request: Request) -> Request {
    request.with_header("accept", "text/html")
}

fn browse(client: &Client, target: &str) -> Response {
    client.send(as_browser(Request::get(target)))
}

fn post_json(client: &Client, target: &str, body: Value) -> Response {
    client.send(Request::post(target).with_json(body.to_string()))
}

fn json(response: Response) -> Value {
    response.json().unwrap()
}
