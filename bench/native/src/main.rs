//! The benchmark's native contenders, chosen by `CONTENDER`. One binary, so that all are compiled alike.

mod with_axum;
mod with_hyper;

use std::{hint::black_box, process::ExitCode, time::Instant};
use tokio::net::TcpListener;

fn main() -> ExitCode {
    match std::env::var("CONTENDER").unwrap().as_str() {
        "servy" => return servy_native::run(bench_servy::app),
        "refuge" => return servy_native::run(wildthings::app),
        "probe" => return servy_native::run(probe::app),
        "handle" => time_handle(),
        peer => serve(peer),
    }
    ExitCode::SUCCESS
}

#[tokio::main]
async fn serve(peer: &str) {
    let listener = TcpListener::bind(format!("127.0.0.1:{}", std::env::var("PORT").unwrap()))
        .await
        .unwrap();
    if peer == "axum" {
        with_axum::serve(listener).await
    } else {
        with_hyper::serve(listener, peer == "hyper-with-headers").await
    }
}

/// Prints the microseconds a call of each round.
fn time_handle() {
    const CALLS: u32 = 100_000;
    for _ in 0..9 {
        let start = Instant::now();
        for _ in 0..CALLS {
            black_box(wildthings::handle(black_box(
                "GET /wildthings HTTP/1.1\r\nHost: example.com\r\n\r\n",
            )));
        }
        println!("{}", start.elapsed().as_secs_f64() * 1e6 / f64::from(CALLS));
    }
}
