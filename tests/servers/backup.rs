//! Data moved between the hosts, and data as earlier releases stored it.

use crate::access::register;
use crate::refuge;
use serde_json::{Value, json};
use servy::storage::CleanImage;
use servy_harness::{Ask, Host, Launch, Reply, Server, on_both_hosts};
use std::path::Path;

on_both_hosts!(
    opens_data_stored_in_each_format,
    imports_a_backup_of_each_format
);

const FIXTURES: [&str; 3] = [
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1"),
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-2"),
    WITH_PHOTO,
];
const WITH_PHOTO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-11");

fn launch(host: Host) -> Launch {
    refuge(host).set("ADMIN_TOKEN", "t").set("RATE_LIMIT", "0")
}

fn export(server: &Server) -> Vec<u8> {
    server
        .send(&Ask::get("/backup").header("authorization", "Bearer t"))
        .body
}

fn import(server: &Server, backup: &[u8]) -> Reply {
    server.send(
        &Ask::post("/backup", "application/x-www-form-urlencoded", backup)
            .header("authorization", "Bearer t"),
    )
}

fn pledge(server: &Server) -> Value {
    server
        .send(
            &Ask::json(
                "/api/pledges",
                &json!({"name": "Ann \"熊\"", "amount": "10.50"}),
            )
            .header("idempotency-key", "k"),
        )
        .json()
}

/// What the fixtures hold too. Returns Ann's cookie.
fn fill(server: &Server) -> String {
    let cookie = register(server, "ann");
    server.send(
        &Ask::form("/bears", "name=Bj%C3%B6rn&type=Sun&hibernating=on").header("cookie", &cookie),
    );
    pledge(server);
    server.send(&Ask::form("/pledges", "name=Bo&amount=1,000"));
    server.get("/bigfoot");
    server.get("/api/404s");
    cookie
}

fn assert_is_filled(server: &Server) {
    assert_eq!(server.get("/api/bears?q=BJORN").json()[0]["name"], "Björn");
    assert_eq!(
        server.get("/api/bears?type=sun").json(),
        json!([{"id": 1_000_001, "name": "Björn", "type": "Sun", "hibernating": true}])
    );
    assert_eq!(
        pledge(server),
        json!({"id": 1, "name": "Ann \"熊\"", "amount_cents": 1050})
    );
    let summary = server.get("/api/pledges").json();
    assert_eq!(
        (&summary["count"], &summary["total_cents"]),
        (&json!(2), &json!(101_050))
    );
    assert_eq!(server.get("/api/404s").json()["/bigfoot"], 1);

    let logged_in = server.send(&Ask::form(
        "/keepers/log-in",
        "email=ann@example.com&password=sweet+honey",
    ));
    let cookie = logged_in
        .header("set-cookie")
        .unwrap()
        .split(';')
        .next()
        .unwrap();
    assert_eq!(
        server
            .send(&Ask::get("/bears/1000001/edit").header("cookie", cookie))
            .status,
        200
    );
    let issued = server
        .send(&Ask::form(
            "/api/tokens",
            "email=ann@example.com&password=sweet+honey",
        ))
        .json();
    let bearer = format!("Bearer {}", issued["token"].as_str().unwrap());
    let keeper = server.send(&Ask::get("/api/keeper").header("authorization", &bearer));
    assert_eq!(
        keeper.json(),
        json!({"email": "ann@example.com", "confirmed": false})
    );
}

fn moves(from: Host, to: Host) {
    let source = launch(from).start();
    let cookie = fill(&source);
    let backup = export(&source);
    assert_eq!(import(&source, &backup).status, 409);

    // Visitors have come already, and have made it generate a cookie key of its own.
    let target = launch(to).start();
    for path in [
        "/bears",
        "/pledges",
        "/yeti",
        "/api/404s",
        "/sensors",
        "/keepers/settings",
    ] {
        target.send(&Ask::get(path).header("accept", "text/html"));
    }
    let cut = import(&target, &backup[..backup.len() - 12]);
    assert!(
        cut.status == 400 && cut.text().starts_with("The backup cannot be read at line"),
        "{}",
        cut.text()
    );
    assert_eq!(import(&target, &backup).status, 200);
    assert_eq!(
        target
            .send(&Ask::get("/bears/1000001/edit").header("cookie", &cookie))
            .status,
        200
    );
    assert_is_filled(&target);
    assert_eq!(import(&target, &backup).status, 409);
}

#[test]
fn a_native_backup_is_restored_natively() {
    moves(Host::Native, Host::Native);
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn data_moves_to_the_edge_and_back() {
    moves(Host::Native, Host::Edge);
    moves(Host::Edge, Host::Native);
}

fn copy(from: &Path, to: &Path) {
    assert!(
        std::process::Command::new("cp")
            .arg("-R")
            .arg(from.join("."))
            .arg(to)
            .status()
            .unwrap()
            .success()
    );
}

fn opens_data_stored_in_each_format(host: Host) {
    FIXTURES
        .iter()
        .for_each(|fixtures| opens_data(host, fixtures));
}

fn opens_data(host: Host, fixtures: &str) {
    let launch = launch(host);
    copy(
        &Path::new(fixtures).join(format!("{host:?}").to_lowercase()),
        launch.data(),
    );
    let server = launch.start();
    // Its list of actors is part of the format too. Since format 4, an address is the key of a claim.
    let kind = if fixtures == WITH_PHOTO {
        "claim"
    } else {
        "account"
    };
    let listed = format!(r#"{{"actor":{{"kind":"servy-{kind}","key":"ann@example.com"}}}}"#);
    assert!(
        String::from_utf8(export(&server))
            .unwrap()
            .contains(&listed)
    );
    assert_has_fixtures(&server, fixtures);
}

fn assert_has_fixtures(server: &Server, fixtures: &str) {
    assert_is_filled(server);
    if fixtures == WITH_PHOTO {
        let uploaded = include_bytes!("../pictures/located.jpeg");
        let shown = server.get("/bears/1000001/photo").body;
        assert_eq!(shown, CleanImage::of(uploaded).into_bytes());
    }
}

fn imports_a_backup_of_each_format(host: Host) {
    FIXTURES
        .iter()
        .for_each(|fixtures| imports_a_backup(host, fixtures));
}

fn imports_a_backup(host: Host, fixtures: &str) {
    let server = launch(host).start();
    let saved_on_windows = format!(
        "\u{feff}{}",
        std::fs::read_to_string(format!("{fixtures}/backup.jsonl"))
            .unwrap()
            .replace('\n', "\r\n")
    );
    assert_eq!(import(&server, saved_on_windows.as_bytes()).status, 200);
    assert_has_fixtures(&server, fixtures);
}
