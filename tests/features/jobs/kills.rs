//! Jobs through SIGKILL, as a server outside sees them.

use crate::subject::Subject;
use serde_json::json;
use servy_harness::{Host, eventually, on_both_hosts};
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

on_both_hosts!(
    twenty_kills_lose_no_job_and_pass_no_limit,
    a_queue_wakes_by_itself_after_a_kill
);

#[derive(Default)]
struct Seen {
    /// The jobs that were answered while their server lived.
    finished: BTreeSet<u32>,
    /// Those of this life of the server.
    at_once: usize,
    most_at_once: usize,
    life: usize,
    is_holding: bool,
}

/// Its address, and what it sees.
fn witness() -> (String, Arc<Mutex<Seen>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let seen = Arc::<Mutex<Seen>>::default();
    let found = (
        format!("http://{}", listener.local_addr().unwrap()),
        seen.clone(),
    );
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let seen = seen.clone();
            std::thread::spawn(move || answer(&stream, &seen));
        }
    });
    found
}

/// A request's path is the life of its server, and the job.
fn answer(mut stream: &TcpStream, seen: &Mutex<Seen>) -> Option<()> {
    let head: Vec<_> = BufReader::new(stream)
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let (life, job) = head.first()?.split(' ').nth(1)?[1..].split_once('/')?;
    let of_this_life = || Some(seen.lock().unwrap()).filter(|seen| seen.life.to_string() == life);
    of_this_life().map(|mut seen| {
        seen.at_once += 1;
        seen.most_at_once = seen.most_at_once.max(seen.at_once);
    })?;
    std::thread::sleep(Duration::from_millis(10));
    while of_this_life()?.is_holding {
        std::thread::sleep(Duration::from_millis(5));
    }
    let mut seen = of_this_life()?;
    seen.at_once -= 1;
    seen.finished.insert(job.parse().ok()?);
    stream
        .write_all(b"HTTP/1.1 204 No Content\r\nconnection: close\r\n\r\n")
        .ok()
}

/// Kills the server while the witness holds jobs, and starts its next life.
fn kill(subject: Subject, address: &str, seen: &Mutex<Seen>) -> Subject {
    let life = {
        let mut seen = seen.lock().unwrap();
        seen.life += 1;
        seen.at_once = 0;
        seen.life
    };
    subject.restart_with("WITNESS", &format!("{address}/{life}"))
}

fn start(host: Host, address: &str) -> Subject {
    Subject::with(
        Some(host),
        &[("WORK", "new"), ("WITNESS", &format!("{address}/0"))],
    )
}

fn twenty_kills_lose_no_job_and_pass_no_limit(host: Host) {
    let (address, seen) = witness();
    let mut subject = start(host, &address);
    for round in 0..20 {
        // Half go through an actor's outbox, where the kill may find them.
        let first = round * 100;
        assert_eq!(
            subject.post(&format!("/work/visits/{first}/{}", first + 50)),
            "stored"
        );
        seen.lock().unwrap().is_holding = round % 2 == 0;
        assert_eq!(
            subject.order("sender", json!([{"visits": [first + 50, first + 100]}])),
            200
        );
        if round % 2 == 0 {
            eventually("jobs are running", || seen.lock().unwrap().at_once >= 8);
        }
        subject = kill(subject, &address, &seen);
        seen.lock().unwrap().is_holding = false;
    }
    subject.until("all are done", || {
        subject.get("/work/counts/visits").json() == json!([0, 0, 0, 2000])
    });
    let seen = seen.lock().unwrap();
    assert_eq!((seen.finished.len(), seen.most_at_once), (2000, 8));
}

fn hold_one_job(host: Host) -> (Subject, String, Arc<Mutex<Seen>>) {
    let (address, seen) = witness();
    let subject = start(host, &address);
    seen.lock().unwrap().is_holding = true;
    subject.post("/work/visits/7/8");
    eventually("it runs", || seen.lock().unwrap().at_once == 1);
    (subject, address, seen)
}

fn a_queue_wakes_by_itself_after_a_kill(host: Host) {
    let (subject, address, seen) = hold_one_job(host);
    let _subject = kill(subject, &address, &seen);
    seen.lock().unwrap().is_holding = false;
    eventually("it has run again", || {
        seen.lock().unwrap().finished.contains(&7)
    });
}

#[test]
fn a_stop_lets_a_job_finish() {
    let (Subject::Real(launch, mut server), _, seen) = hold_one_job(Host::Native) else {
        unreachable!()
    };
    server.signal("TERM");
    eventually("it is stopping", || server.log().contains("Stopping"));
    seen.lock().unwrap().is_holding = false;
    assert!(server.wait().success());
    assert_eq!(
        launch.start().get("/work/counts/visits").json(),
        json!([0, 0, 0, 1])
    );
}
