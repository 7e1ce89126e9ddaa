//! Servy among other crates: mounted in axum, and natively under `tracing`.

use crate::{files, hosts, jobs, plain_sockets, probe, repo, subject::Subject};
use serde_json::{Value, json};
use servy::Settings;
use servy_harness::{Ask, Connection, Host, WebSocket, eventually, on_both_hosts};
use servy_native::Service;

on_both_hosts!(behaves_the_same_inside_axum);

fn behaves_the_same_inside_axum(host: Host) {
    let subject = Subject::with(
        Some(host),
        &[&[("MOUNTED", "yes")], repo::DATA, jobs::WORK].concat(),
    );
    let Subject::Real(_, server) = &subject else {
        unreachable!()
    };
    assert_eq!(server.get("/old").said(), (200, "axum"));
    assert_eq!(server.get("/nested/repeat/a/3").said(), (200, "aaa"));
    assert_eq!(server.get("/client").json(), "127.0.0.1");
    for size in [0, 5, 100_000] {
        let echoed = server.send(&Ask::post("/old/echo", "text/plain", "a".repeat(size)));
        assert_eq!(
            (echoed.body.len(), echoed.header("content-length")),
            (size, Some(&*size.to_string()))
        );
    }
    for (target, length) in [
        ("/old", Some("4")),
        ("/repeat/a/3", Some("3")),
        ("/stream/1/end", None),
    ] {
        assert_eq!(
            server
                .send(&Ask::new("HEAD", target))
                .header("content-length"),
            length,
            "{target}"
        );
    }
    let missing = server.get("/yeti");
    let panicked = server.get("/panic/1");
    assert_eq!(
        (missing.said(), missing.header("x-around")),
        ((404, "No /yeti here!"), Some("axum"))
    );
    assert_eq!(
        (panicked.status, panicked.header("x-before")),
        (500, Some("kept"))
    );
    assert_eq!(
        subject.sql("den", json!(["SELECT 7 AS jars"])),
        [json!([{"jars": "7"}])]
    );

    hosts::check_headers_and_bodies(server);
    hosts::check_streams(server);
    files::storage::any_size_comes_back(&subject);
    files::storage::ranges_and_conditions(&subject);
    plain_sockets::text_and_bytes_go_both_ways(&subject);
    plain_sockets::a_subprotocol_is_agreed_on(&subject);
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn at_the_edge_axum_has_the_bindings_and_its_faults_fail_one_request() {
    let server = probe(Host::Edge).set("MOUNTED", "yes").start();
    assert_eq!(server.get("/old/status/204").said(), (204, ""));
    for (target, cause) in [
        (
            "/old/status/1",
            "The mounted handler failed: panicked at tests/probe/src/mounted.rs",
        ),
        ("/old/status/101", "cannot answer with the status 101"),
        ("/old/status/999", "cannot answer with the status 999"),
        (
            "/old/forgetful",
            "needs the extensions of the one that arrived",
        ),
    ] {
        assert_eq!(
            server.get(target).said(),
            (500, "Something went wrong on our side.")
        );
        eventually(cause, || server.log().contains(cause));
    }
    assert_eq!(server.get("/old/var").said(), (200, "yes"));
    assert!(!server.log().contains("trapped"));
}

fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap()
        .block_on(work)
}

/// Gives the port of an axum server in this process.
fn mount(service: Service) -> u16 {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    listener.set_nonblocking(true).unwrap();
    std::thread::spawn(move || {
        block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener).unwrap();
            axum::serve(listener, probe::mounted::around(service)).await
        })
    });
    port
}

#[test]
fn axum_serves_the_probe_with_its_actors_and_sockets_and_again_after_a_stop() {
    let data = tempfile::tempdir().unwrap();
    let start = || {
        Service::start(
            probe::app,
            Settings::from_iter([("WORK", "new"), ("LOG_LEVEL", "off")]),
            data.path(),
        )
    };
    let send = |port, ask: &Ask| Connection::open(port).unwrap().send(ask).unwrap();
    let sql = |port, sql| send(port, &Ask::json("/lab/den/sql", &json!([sql]))).json();
    let service = start().unwrap();
    let port = mount(service.clone());
    assert_eq!(send(port, &Ask::get("/old")).said(), (200, "axum"));
    assert_eq!(
        send(port, &Ask::get("/yeti")).said(),
        (404, "No /yeti here!")
    );
    sql(port, "CREATE TABLE kept AS SELECT 7 AS jars");
    assert!(
        start().is_err_and(|error| error.to_string().contains("another")),
        "the folder is locked"
    );

    let mut socket = WebSocket::open(port, "/plain/den?name=Ann");
    socket.send_binary(&[1, 2]);
    assert_eq!(
        [socket.receive(), socket.receive()],
        [b"hello Ann".to_vec(), vec![2, 1]]
    );

    block_on(service.stop()).unwrap();
    assert_eq!(
        (socket.close_code(), send(port, &Ask::get("/yeti")).status),
        (1001, 503)
    );
    assert!(
        sql(mount(start().unwrap()), "SELECT jars FROM kept")
            .to_string()
            .contains('7')
    );
}

#[test]
fn a_bad_setting_stops_the_start() {
    let started = Service::start(
        probe::app,
        Settings::from_iter([("LOG_LEVEL", "loud")]),
        "unused",
    );
    assert!(started.is_err_and(|error| error.to_string().contains("LOG_LEVEL")));
}

#[test]
fn tracing_events_reach_the_log() {
    let server = probe(Host::Native).set("TRACING", "on").start();
    server.send(&Ask::json("/lab/den/sql", &json!(["SELECT 1"])));
    eventually("it is logged", || server.log().contains("honey"));
    let mut line: Value = serde_json::from_str(
        server
            .log()
            .lines()
            .find(|line| line.contains("honey"))
            .unwrap(),
    )
    .unwrap();
    assert!(
        line["time"].take().is_u64()
            && line["event"].take().as_str().unwrap().starts_with("servy.")
    );
    let rest = json!({
        "time": null, "event": null, "level": "warn", "message": "Running\nout", "target": "honey", "jars": 3, "field.level": "low",
    });
    assert_eq!((line, server.log().contains("too fine")), (rest, false));
}
