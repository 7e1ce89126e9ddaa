//! The native host among other crates: mounted in axum, and under `tracing`.

use crate::probe;
use axum::extract::ConnectInfo;
use serde_json::{Value, json};
use servy::{App, Conv, Result, Router, Settings};
use servy_harness::{Ask, Connection, Host, WebSocket, eventually};
use servy_native::Service;
use std::net::SocketAddr;

fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(work)
}

/// Gives the port of an axum server that has one route of its own.
fn mount(service: Service) -> u16 {
    let service = service.with_peer(|extensions| Some(extensions.get::<ConnectInfo<SocketAddr>>()?.ip()));
    let router =
        axum::Router::new().route("/old", axum::routing::get(async || "axum")).fallback_service(service);
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    listener.set_nonblocking(true).unwrap();
    std::thread::spawn(move || {
        block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener).unwrap();
            axum::serve(listener, router.into_make_service_with_connect_info::<SocketAddr>()).await
        })
    });
    port
}

#[test]
fn axum_serves_the_probe_with_its_actors_and_sockets_and_again_after_a_stop() {
    let data = tempfile::tempdir().unwrap();
    let start = || {
        Service::start(probe::app, Settings::from_iter([("WORK", "new"), ("LOG_LEVEL", "off")]), data.path())
    };
    let send = |port, ask: &Ask| Connection::open(port).unwrap().send(ask).unwrap();
    let sql = |port, sql| send(port, &Ask::json("/lab/den/sql", &json!([sql]))).json();
    let service = start().unwrap();
    let port = mount(service.clone());
    assert_eq!(send(port, &Ask::get("/old")).said(), (200, "axum"));
    assert_eq!(send(port, &Ask::get("/yeti")).said(), (404, "No /yeti here!"));
    sql(port, "CREATE TABLE kept AS SELECT 7 AS jars");
    assert!(start().is_err_and(|error| error.to_string().contains("another")), "the folder is locked");

    let mut socket = WebSocket::open(port, "/plain/den?name=Ann");
    socket.send_binary(&[1, 2]);
    assert_eq!([socket.receive(), socket.receive()], [b"hello Ann".to_vec(), vec![2, 1]]);

    block_on(service.stop()).unwrap();
    assert_eq!((socket.close_code(), send(port, &Ask::get("/yeti")).status), (1001, 503));
    assert!(sql(mount(start().unwrap()), "SELECT jars FROM kept").to_string().contains('7'));
}

fn streams(_: &Settings) -> Result<App> {
    let echo = async |conv: &mut Conv| {
        let (body, client) = (conv.take_body(), conv.client_address().unwrap());
        conv.set_header("x-client", client.to_string()).send("application/octet-stream", body)
    };
    Ok(App::new(Router::new().post("/echo", echo).get("/panic", async |_: &mut Conv| panic!("as asked"))))
}

#[test]
fn bodies_stream_through_axum_and_a_panic_fails_one_request() {
    let port = mount(Service::start(streams, Settings::from_iter([("LOG_LEVEL", "off")]), "unused").unwrap());
    let (mut connection, body) =
        (Connection::open(port).unwrap(), Vec::from_iter((0..50_000_u32).map(|it| it as u8)));
    assert_eq!(connection.send(&Ask::get("/panic")).unwrap().status, 500);
    let echoed = connection.send(&Ask::post("/echo", "application/octet-stream", body.clone())).unwrap();
    assert_eq!((echoed.header("x-client"), echoed.body == body), (Some("127.0.0.1"), true));
}

#[test]
fn a_bad_setting_stops_the_start() {
    let started = Service::start(streams, Settings::from_iter([("LOG_LEVEL", "loud")]), "unused");
    assert!(started.is_err_and(|error| error.to_string().contains("LOG_LEVEL")));
}

#[test]
fn tracing_events_reach_the_log() {
    let server = probe(Host::Native).set("TRACING", "on").start();
    server.send(&Ask::json("/lab/den/sql", &json!(["SELECT 1"])));
    eventually("it is logged", || server.log().contains("honey"));
    let mut line: Value =
        serde_json::from_str(server.log().lines().find(|line| line.contains("honey")).unwrap()).unwrap();
    assert!(line["time"].take().is_u64() && line["event"].take().as_str().unwrap().starts_with("servy."));
    let rest = json!({
        "time": null, "event": null, "level": "warn", "message": "Running\nout", "target": "honey", "jars": 3, "field.level": "low",
    });
    assert_eq!((line, server.log().contains("too fine")), (rest, false));
}
