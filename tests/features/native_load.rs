//! The native server under load: one busy part must not take down the rest.

use crate::files::noise;
use crate::probe;
use serde_json::json;
use servy::router::with_query;
use servy_harness::{Ask, Connection, Host, Launch, Reply, Server, eventually, side_by_side};
use std::net::TcpListener;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::thread::{scope, sleep};
use std::time::{Duration, SystemTime};

const ENDLESS: &str =
    "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) AS n FROM n";

fn counting_to(limit: u32) -> String {
    ENDLESS.replacen("FROM n)", &format!("FROM n LIMIT {limit})"), 1)
}

fn with_data() -> Launch {
    probe(Host::Native).set("DATA", "baked")
}

fn query(server: &Server, sql: &str) -> Reply {
    server.send(&Ask::json("/repo/one", &json!({ "sql": sql })))
}

/// Sets the flag even if the test fails, so that the threads that watch it end.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

#[test]
fn a_flood_of_logins_is_refused_and_leaves_no_memory_behind() {
    let server = probe(Host::Native).set("PEOPLE", "1").start();
    let statuses = side_by_side(801, |number| match number {
        800 => {
            server
                .send(&Ask::json("/lab/beside/run", &json!([{"note": "served"}])))
                .status
        }
        _ => {
            let credentials =
                json!({"email": format!("{number}@example.com"), "password": "sweet honey"});
            server
                .send(&Ask::json("/people/token", &credentials))
                .status
        }
    });
    assert_eq!(statuses[800], 200);
    assert!(
        statuses.contains(&422) && statuses.contains(&503),
        "{statuses:?}"
    );
    eventually("the memory is given back", || {
        server.resident_bytes() < 80_000_000
    });
}

#[test]
fn overlapping_reads_do_not_keep_the_log_from_being_emptied() {
    let launch = with_data();
    let server = launch.start();
    let log_length = || {
        std::fs::metadata(launch.data().join("repo.sqlite-wal"))
            .unwrap()
            .len()
    };
    query(&server, "CREATE TABLE heap (id INTEGER PRIMARY KEY, bytes)");
    let is_over = AtomicBool::new(false);
    scope(|threads| {
        let _end = SetOnDrop(&is_over);
        for limit in [400_000, 550_000, 700_000] {
            let read = format!("SELECT ({}) FROM dens", counting_to(limit));
            let (server, is_over) = (&server, &is_over);
            threads.spawn(move || {
                while !is_over.load(Relaxed) {
                    assert_eq!(query(server, &read).status, 200);
                }
            });
        }
        let mut longest = 0;
        while log_length() >= longest {
            longest = log_length();
            assert!(longest < 60_000_000, "the log has grown to {longest} bytes");
            assert_eq!(
                query(&server, "REPLACE INTO heap VALUES (1, randomblob(200000))").status,
                200
            );
            sleep(Duration::from_millis(30));
        }
    });
}

#[test]
fn an_endless_write_is_stopped_once_and_its_neighbours_are_stored() {
    let server = with_data().set("SQL_TIME_LIMIT", "3").start();
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    // It starts after about 3 s, together with its neighbour. A second try, after 6 s, would end.
    let endless_at_first = format!(
        "INSERT INTO cubs (name) SELECT iif(unixepoch('subsec') < {}, ({ENDLESS}), 'Twice')",
        now + 5.5
    );
    let writes = [
        format!("INSERT INTO cubs (name) {ENDLESS}"),
        "INSERT INTO cubs (name) VALUES ('Neighbour')".to_owned(),
        endless_at_first,
    ];
    let statuses = side_by_side(3, |index| {
        sleep(Duration::from_millis(500) * index as u32);
        query(&server, &writes[index]).status
    });
    assert_eq!(statuses, [504, 200, 504]);
    assert_eq!(
        query(&server, "SELECT name FROM cubs").json(),
        json!([{"name": "Neighbour"}])
    );
}

#[test]
fn a_write_is_answered_while_an_endless_one_of_its_group_still_runs() {
    let server = with_data().set("SQL_TIME_LIMIT", "2").start();
    let endless = format!("INSERT INTO cubs (name) {ENDLESS}");
    // The last three wait for the first, and so make one group.
    let writes = [
        &endless,
        "INSERT INTO cubs (name) VALUES ('Neighbour')",
        &endless,
        &endless,
    ];
    let answered = AtomicU32::new(0);
    let outcomes = side_by_side(4, |index| {
        sleep(Duration::from_millis(300) * index as u32);
        let status = query(&server, writes[index]).status;
        if index == 1 {
            sleep(Duration::from_millis(500));
        }
        (status, answered.fetch_add(1, Relaxed))
    });
    assert_eq!(outcomes, [(504, 0), (200, 2), (504, 1), (504, 3)]);
}

#[test]
fn idle_connections_leave_files_for_a_transfer() {
    let server = with_data().ulimit("-n 400").start();
    let mut crowd = Vec::from_iter((0..300).map(|_| server.connect()));
    eventually("it is full", || {
        server.log().contains("Connections are refused")
    });
    let put = Ask {
        body: noise(100),
        ..Ask::new("PUT", "/file?key=a")
    };
    assert_eq!(crowd[0].send(&put).unwrap().status, 200);
}

#[test]
fn endless_sql_in_an_actor_is_stopped() {
    let server = probe(Host::Native).set("SQL_TIME_LIMIT", "1").start();
    let run = |steps| server.send(&Ask::json("/lab/spinner/run", &steps));
    for sql in [ENDLESS.to_owned(), format!("INSERT INTO notes {ENDLESS}")] {
        assert_eq!(
            run(json!([{"note": "undone"}, {"sql": sql}])).said(),
            (504, "The database took too long.")
        );
    }
    assert_eq!(
        run(json!([{"note": "kept"}])).json()["notes"],
        json!(["kept"])
    );

    // The last two wait for the first, and so share a turn.
    let steps = [
        json!({"sql": ENDLESS}),
        json!({"note": "beside"}),
        json!({"sql": format!("INSERT INTO notes {ENDLESS}")}),
    ];
    let statuses = side_by_side(3, |index| {
        sleep(Duration::from_millis(200) * index as u32);
        run(json!([steps[index]])).status
    });
    assert_eq!(statuses, [504, 200, 504]);
    assert_eq!(run(json!([])).json()["notes"], json!(["kept", "beside"]));
}

#[test]
fn a_timer_with_an_endless_write_lets_later_timers_fire() {
    let server = probe(Host::Native).set("SQL_TIME_LIMIT", "1").start();
    let timers = json!([{"timer": ["endless", 10]}, {"timer": ["later", 500]}]);
    assert_eq!(
        server.send(&Ask::json("/lab/spinner/run", &timers)).status,
        200
    );
    eventually("the later one fires", || {
        server.log().contains("the timer later has fired")
    });
}

#[test]
fn long_reads_hold_up_no_short_one_and_end_when_their_clients_leave() {
    let server = with_data().set("SQL_TIME_LIMIT", "600").start();
    let ask = |sql: &str| Ask::get(&with_query("/repo/one".to_owned(), [("sql", sql)]));
    let count = std::thread::available_parallelism().unwrap().get().max(4) + 2;
    let mut readers: Vec<_> = (0..count).map(|_| server.connect()).collect();
    readers
        .iter_mut()
        .for_each(|reader| reader.start(&ask(ENDLESS)).unwrap());
    sleep(Duration::from_millis(500));
    assert_eq!(
        server.send(&ask(&counting_to(30_000))).json(),
        json!([{"n": 30_000}])
    );
    drop(readers);
    assert_eq!(
        server.send(&ask(&counting_to(1_000_000))).json(),
        json!([{"n": 1_000_000}])
    );
    eventually("all are given up", || {
        server
            .log()
            .matches("its client has closed the connection")
            .count()
            == count
    });
}

#[test]
fn a_job_that_crashes_the_process_soon_runs_alone() {
    let launch = probe(Host::Native).set("WORK", "new");
    let mut server = launch.start();
    let mut errands = Vec::from_iter((0..9).map(|number| json!({ "nap": number })));
    errands.insert(4, json!("crash"));
    assert_eq!(
        server
            .send(&Ask::json("/work/errands", &json!(errands)))
            .status,
        200
    );
    let mut log = String::new();
    let all_done = |log: &str| (0..9).all(|number| log.contains(&format!("Nap({number}) is done")));
    for _ in 0..6 {
        eventually("it has crashed, or the sound jobs are done", || {
            server.has_ended() || all_done(&(log.clone() + &server.log()))
        });
        log += &server.log();
        if all_done(&log) {
            return;
        }
        // It may crash again before it has said that it listens.
        server = loop {
            match launch.try_start() {
                Ok(server) => break server,
                Err(printed) => log += &printed,
            }
        };
    }
    panic!("{log}");
}

#[test]
fn a_job_that_blocks_holds_up_no_request() {
    let server = probe(Host::Native).set("WORK", "new").start();
    server.send(&Ask::json("/work/errands", &json!(["block"])));
    eventually("it blocks", || server.log().contains("Block begins"));
    // Connections go to the request threads in turn.
    for _ in 0..std::thread::available_parallelism().unwrap().get() {
        assert_eq!(server.get("/sleep/1").status, 200);
    }
    assert!(!server.log().contains("Block is done"));
}

#[test]
fn transfers_past_the_limit_on_open_files_get_a_503() {
    let server = with_data().ulimit("-n 400").start();
    let put = Ask {
        body: noise(20 << 20),
        ..Ask::new("PUT", "/file?key=large")
    };
    assert_eq!(server.send(&put).status, 200);
    let mut statuses = Vec::new();
    let slow_clients = Vec::from_iter((0..300).map(|_| {
        let mut client = server.connect();
        client.start(&Ask::get("/file?key=large")).unwrap();
        statuses.push(client.head().unwrap().status);
        client
    }));
    statuses.sort_unstable();
    statuses.dedup();
    assert_eq!(statuses, [200, 503]);
    assert!(
        !server.log().contains("Too many open files"),
        "{}",
        server.log()
    );
    drop(slow_clients);
    eventually("there is room again", || {
        server.get("/file/facts?key=large").status == 200
    });
}

#[test]
fn no_slow_client_holds_up_a_stop() {
    let mut server = with_data().set("CLIENT_TIMEOUT", "600").start();
    let [mut upload, mut head, mut download] = [(); 3].map(|()| server.connect());
    upload
        .write("PUT /file?key=a HTTP/1.1\r\nHost: a\r\nContent-Length: 900000\r\n\r\nHoney")
        .unwrap();
    head.write("GET /now HT").unwrap();
    download.start(&Ask::get("/stream/4000/end")).unwrap();
    download.head().unwrap();
    server.signal("TERM");
    assert_eq!(
        upload.reply("PUT").unwrap().said(),
        (503, "The server is restarting. Send it again.")
    );
    // Past 35 s it would have failed.
    assert!(server.wait().success(), "{}", server.log());
}

#[test]
fn on_a_socket_from_systemd_a_restart_refuses_no_connection() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let launch = probe(Host::Native).with_listener(listener);
    let is_over = AtomicBool::new(false);
    let answers = AtomicU32::new(0);
    let mut server = launch.start();
    assert_eq!(server.port, port);
    scope(|threads| {
        let _end = SetOnDrop(&is_over);
        threads.spawn(|| {
            while !is_over.load(Relaxed) {
                let reply = Connection::open(port)
                    .unwrap()
                    .send(&Ask::get("/now"))
                    .unwrap();
                assert_eq!(reply.status, 200);
                answers.fetch_add(1, Relaxed);
            }
        });
        for _ in 0..3 {
            server.signal("TERM");
            assert!(server.wait().success());
            server = launch.start();
            let before = answers.load(Relaxed);
            eventually("the new server answers", || {
                answers.load(Relaxed) > before + 10
            });
        }
    });
}
