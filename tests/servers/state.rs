use crate::refuge;
use serde_json::json;
use servy_harness::{Ask, Connection, Host, Server, eventually, on_both_hosts, side_by_side};
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU16, AtomicU64, Ordering::SeqCst};
use std::time::Duration;

on_both_hosts!(
    keeps_bears_pledges_and_misses_across_a_restart,
    no_acknowledged_pledge_is_lost_or_doubled_by_sigkill
);

fn keeps_bears_pledges_and_misses_across_a_restart(host: Host) {
    let launch = refuge(host);
    let server = launch.start();
    assert!(!server.get("/bears").text().contains("Baloo"));
    let created = server.send(&Ask::form("/bears", "name=Baloo&type=Brown"));
    assert_eq!(
        (created.said(), created.header("location")),
        (
            (201, "Created a Brown bear named Baloo!"),
            Some("/bears/1000001")
        )
    );
    // Each on a new connection, and so natively on every thread.
    for _ in 0..4 {
        assert!(
            server
                .get("/bears")
                .text()
                .contains("<ul><li>Baloo - Brown</li><li>Brutus")
        );
    }
    assert_eq!(
        server
            .send(&Ask::form("/pledges", "name=Ann&amount=10"))
            .said(),
        (201, "Ann pledged 10!")
    );
    let pledged = server.send(&Ask::json(
        "/api/pledges",
        &json!({"name": "熊", "amount": 10.5}),
    ));
    assert_eq!(
        pledged.said(),
        (201, r#"{"id":2,"name":"熊","amount_cents":1050}"#)
    );
    server.get("/bigfoot?x=1");
    server.get("/bigfoot");
    assert_eq!(server.get("/api/404s").text(), r#"{"/bigfoot":2}"#);

    drop(server);
    let server = launch.start();
    assert_eq!(
        server.get("/api/bears/1000001").json(),
        json!({"id": 1_000_001, "name": "Baloo", "type": "Brown", "hibernating": false})
    );
    assert_eq!(server.get("/api/pledges").json()["total_cents"], 2050);
    assert_eq!(server.get("/api/404s").text(), r#"{"/bigfoot":2}"#);
}

fn pledge(number: u64) -> Ask {
    let body = json!({"name": format!("Donor {number}"), "amount": number % 997 + 1});
    Ask::json("/api/pledges", &body).header("idempotency-key", &format!("key-{number}"))
}

/// Fails unless the server holds these pledges, by their number and id, and no others.
fn assert_holds_exactly(server: &Server, acknowledged: &[(u64, u64)]) {
    let summary = server.get("/api/pledges").json();
    assert_eq!(summary["count"], acknowledged.len());
    assert_eq!(
        summary["total_cents"],
        acknowledged
            .iter()
            .map(|(number, _)| (number % 997 + 1) * 100)
            .sum::<u64>()
    );
    let ids: BTreeSet<u64> = acknowledged.iter().map(|(_, id)| *id).collect();
    assert_eq!(ids, (1..=acknowledged.len() as u64).collect());
}

fn no_acknowledged_pledge_is_lost_or_doubled_by_sigkill(host: Host) {
    const DONE: u16 = 1;
    let launch = refuge(host).set("LOG_LEVEL", "off").set("RATE_LIMIT", "0");
    let port = AtomicU16::new(0);
    let state = AtomicU16::new(0);
    let next = AtomicU64::new(0);
    let answered = AtomicU64::new(0);
    let donate = || {
        let mut acknowledged = Vec::new();
        while state.load(SeqCst) != DONE {
            let number = next.fetch_add(1, SeqCst);
            eventually("the pledge is acknowledged", || {
                // While no server is up its port is free, and may be another test's.
                let port = Some(port.load(SeqCst)).filter(|port| *port != 0);
                let reply =
                    port.and_then(|port| Connection::open(port).ok()?.send(&pledge(number)).ok());
                let id = reply
                    .filter(|reply| reply.status == 201)
                    .and_then(|reply| reply.json()["id"].as_u64());
                acknowledged.extend(id.map(|id| (number, id)));
                id.is_some()
            });
            answered.fetch_add(1, SeqCst);
        }
        acknowledged
    };
    std::thread::scope(|scope| {
        let donors = scope.spawn(|| side_by_side(32, |_| donate()).concat());
        for kill in 0..20 {
            let server = launch.start();
            let before = answered.load(SeqCst);
            port.store(server.port, SeqCst);
            eventually("pledges flow", || answered.load(SeqCst) > before + 40);
            std::thread::sleep(Duration::from_millis(kill * 3));
            server.signal("KILL");
            port.store(0, SeqCst);
        }
        let server = launch.start();
        state.store(DONE, SeqCst);
        port.store(server.port, SeqCst);
        let acknowledged = donors.join().unwrap();
        println!("{host:?}: {} pledges across 20 kills", acknowledged.len());
        assert_holds_exactly(&server, &acknowledged);
    });
}

#[test]
fn a_failed_write_is_an_error_and_never_a_201() {
    let launch = refuge(Host::Native).set("RATE_LIMIT", "0");
    let server = launch
        .clone()
        .set("LOG_LEVEL", "off")
        .ulimit("-f 400")
        .start();
    let replies = side_by_side(8, |thread| {
        let numbers = (thread as u64..400).step_by(8);
        numbers
            .map(|number| (number, server.send(&pledge(number))))
            .collect::<Vec<_>>()
    });
    let (stored, refused): (Vec<_>, Vec<_>) = replies
        .concat()
        .into_iter()
        .partition(|(_, reply)| reply.status == 201);
    assert!(
        !stored.is_empty() && !refused.is_empty(),
        "{} stored, {} refused",
        stored.len(),
        refused.len()
    );
    assert!(refused.iter().all(|(_, reply)| reply.status == 500));
    assert_eq!(server.get("/bears/1").status, 200);

    drop(server);
    let stored: Vec<_> = stored
        .iter()
        .map(|(number, reply)| (*number, reply.json()["id"].as_u64().unwrap()))
        .collect();
    assert_holds_exactly(&launch.start(), &stored);
}
