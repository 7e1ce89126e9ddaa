use crate::probe;
use serde_json::json;
use servy_harness::{Ask, Connection, Host, eventually, side_by_side};
use std::time::Duration;

#[test]
fn refuses_what_rfc_9112_says_it_must() {
    let server = probe(Host::Native).start();
    let post = |rest: &str| format!("POST /count HTTP/1.1\r\nHost: a\r\n{rest}");
    let cases = [
        ("GET /now HTTP/1.1\r\n\r\n".to_owned(), 400),
        (
            "GET /now HTTP/1.1\r\nHost: a\r\nHost: a\r\n\r\n".to_owned(),
            400,
        ),
        (
            "GET /now HTTP/1.0\r\nHost: a\r\nHost: b\r\n\r\n".to_owned(),
            400,
        ),
        ("GET /now HTTP/1.1\r\nHost: a b\r\n\r\n".to_owned(), 400),
        ("GET /now HTTP/1.1\r\nHost: user@a\r\n\r\n".to_owned(), 400),
        ("GET /now HTTP/1.1\r\nHost: a/b\r\n\r\n".to_owned(), 400),
        ("GET /now HTTP/1.1\r\nHost: a:port\r\n\r\n".to_owned(), 400),
        ("GET /now HTTP/1.1\r\nHost : a\r\n\r\n".to_owned(), 400),
        ("GET /now HTTP/1.1\r\n Host: a\r\n\r\n".to_owned(), 400),
        (
            "GET /now HTTP/1.1\r\nHost: a\r\nX: 1\r\n folded\r\n\r\n".to_owned(),
            400,
        ),
        (
            "GET /now HTTP/1.1\r\nHost: a\r\nX: 1\r2\r\n\r\n".to_owned(),
            400,
        ),
        (
            "GET /now HTTP/1.1\r\nHost: a\r\nX: 1\x002\r\n\r\n".to_owned(),
            400,
        ),
        ("GET /n ow HTTP/1.1\r\nHost: a\r\n\r\n".to_owned(), 400),
        ("GET now HTTP/1.1\r\nHost: a\r\n\r\n".to_owned(), 400),
        ("GET /now\r\n\r\n".to_owned(), 400),
        (
            post("Content-Length: 1\r\nContent-Length: 2\r\n\r\nab"),
            400,
        ),
        (post("Content-Length: -1\r\n\r\n"), 400),
        (post("Content-Length: +1\r\n\r\na"), 400),
        (post("Transfer-Encoding: gzip\r\n\r\n"), 400),
        (
            post("Transfer-Encoding: chunked, gzip\r\n\r\n0\r\n\r\n"),
            400,
        ),
        (
            post("Transfer-Encoding: chunked, chunked\r\n\r\n0\r\n\r\n"),
            400,
        ),
        (
            post("Transfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n"),
            501,
        ),
        (post("Transfer-Encoding: chunked\r\n\r\nzz\r\n\r\n"), 400),
        (
            "POST /count HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n".to_owned(),
            400,
        ),
        // Section 6.1: served by its chunks, but the connection must then close.
        (
            post("Content-Length: 3\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n"),
            200,
        ),
    ];
    for (request, status) in cases {
        let mut connection = server.connect();
        connection.write(&request).unwrap();
        assert_eq!(
            connection.reply("GET").unwrap().status,
            status,
            "{request:?}"
        );
        _ = connection.start(&Ask::get("/now"));
        assert!(
            connection.is_closed(),
            "{request:?} leaves the connection open"
        );
    }
}

#[test]
fn accepts_what_rfc_9112_says_it_must() {
    let server = probe(Host::Native).start();
    for (request, host) in [
        ("GET /header/host HTTP/1.0\r\n\r\n", ""),
        (
            "\r\nGET /header/host HTTP/1.1\r\nHost: [::1]:80\r\n\r\n",
            "[::1]:80",
        ),
        (
            "GET http://b.example/header/host HTTP/1.1\r\nHost: a.example\r\n\r\n",
            "b.example",
        ),
    ] {
        let mut connection = server.connect();
        connection.write(request).unwrap();
        connection
            .stream()
            .shutdown(std::net::Shutdown::Write)
            .unwrap();
        assert_eq!(connection.reply("GET").unwrap().said(), (200, host));
    }
}

#[test]
fn keeps_a_connection_alive_across_a_panic() {
    let server = probe(Host::Native).start();
    let mut connection = server.connect();
    assert_eq!(connection.send(&Ask::get("/panic/0")).unwrap().status, 500);
    assert_eq!(
        connection.send(&Ask::get("/sleep/1")).unwrap().said(),
        (200, "slept")
    );
}

#[test]
fn drops_slow_clients() {
    let server = probe(Host::Native).set("CLIENT_TIMEOUT", "1").start();
    let [mut idle, mut slow_head, mut slow_body, mut not_reading] =
        [(); 4].map(|()| server.connect());
    slow_head.write("GET /now HTTP/1.1\r\nHo").unwrap();
    not_reading.start(&Ask::get("/stream/4000/end")).unwrap();
    slow_body
        .write("POST /count HTTP/1.1\r\nHost: a\r\nContent-Length: 100\r\n\r\n")
        .unwrap();
    for _ in 0..3 {
        std::thread::sleep(Duration::from_millis(300));
        _ = slow_body.write("a");
    }
    assert_eq!(
        slow_body.reply("POST").unwrap().said(),
        (408, "The request's body came too slowly.")
    );
    assert!(idle.is_closed());
    assert!(slow_head.is_closed());
    // A handler that takes longer than the limit is not a slow client.
    assert_eq!(server.get("/sleep/2500").said(), (200, "slept"));
    assert!(not_reading.reply("GET").is_err());
}

#[test]
fn finishes_its_work_on_sigterm() {
    let mut server = probe(Host::Native).start();
    let [mut idle, mut busy] = [(); 2].map(|()| server.connect());
    assert_eq!(
        idle.send(&Ask::get("/background/1500")).unwrap().status,
        200
    );
    busy.start(&Ask::get("/sleep/1000")).unwrap();
    eventually("the request sleeps", || {
        server.log().contains("falling asleep")
    });

    server.signal("TERM");
    assert!(idle.is_closed());
    assert!(Connection::open(server.port).is_err());
    assert_eq!(busy.reply("GET").unwrap().said(), (200, "slept"));
    assert!(server.wait().success());
    assert!(server.log().contains("background work is done"));
}

#[test]
fn says_why_it_cannot_listen() {
    let first = probe(Host::Native).start();
    let printed = probe(Host::Native)
        .set("PORT", &first.port.to_string())
        .try_start()
        .err()
        .unwrap();
    assert!(
        printed.starts_with(&format!(
            "error: port {} on 127.0.0.1 is already in use.",
            first.port
        )),
        "{printed}"
    );

    let printed = probe(Host::Native)
        .set("PORT", "http")
        .try_start()
        .err()
        .unwrap();
    assert!(
        printed.contains("PORT must be a number from 0 to 65535"),
        "{printed}"
    );
}

#[test]
fn refuses_a_second_process_on_its_data_folder() {
    let launch = probe(Host::Native);
    let _first = launch.start();
    let printed = launch.try_start().err().unwrap();
    assert!(
        printed.starts_with("error: another process is using the data folder"),
        "{printed}"
    );
}

#[test]
fn runs_ten_thousand_actors_with_1024_open_files() {
    let server = probe(Host::Native).ulimit("-n 1024").start();
    for pass in ["write", "read"] {
        side_by_side(50, |thread| {
            let mut connection = server.connect();
            for key in (thread..10_000).step_by(50).map(|key| key.to_string()) {
                let steps = if pass == "write" {
                    json!([{"note": key}])
                } else {
                    json!([])
                };
                let reply = connection
                    .send(&Ask::json(&format!("/lab/{key}/run"), &steps))
                    .unwrap();
                assert_eq!(reply.json()["notes"], json!([key]));
            }
        });
    }
}

#[test]
fn leaves_a_newer_database_untouched() {
    let launch = probe(Host::Native);
    let visit = |schema, status| {
        let mut server = launch.clone().set("SCHEMA", schema).start();
        assert_eq!(server.get("/den/Ann").status, status);
        server.signal("TERM");
        assert!(server.wait().success());
        let files = std::fs::read_dir(launch.data().join("actors/den")).unwrap();
        files
            .map(|file| std::fs::read(file.unwrap().path()).unwrap())
            .collect::<Vec<_>>()
    };
    let written = visit("2", 200);
    assert_eq!(written.len(), 1);
    assert!(visit("1", 500) == written);
}

#[test]
fn compresses_text_for_clients_that_take_it() {
    let server = probe(Host::Native).start();
    let ask = |target, codings| server.send(&Ask::get(target).header("accept-encoding", codings));
    let packed = ask("/repeat/bear/1000", "br, GZIP;q=0.5");
    assert_eq!(
        (packed.header("content-encoding"), packed.header("vary")),
        (Some("gzip"), Some("Accept-Encoding"))
    );
    assert_eq!(
        std::io::read_to_string(flate2::read::GzDecoder::new(&packed.body[..])).unwrap(),
        "bear".repeat(1000)
    );
    for (target, codings) in [
        ("/repeat/bear/10", "gzip"),
        ("/repeat/bear/1000", "*, gzip;q=0"),
        ("/repeat/bear/1000", "br"),
    ] {
        assert_eq!(
            ask(target, codings).header("content-encoding"),
            None,
            "{target} {codings}"
        );
    }
}

#[test]
fn believes_forwarded_headers_only_from_its_proxies() {
    let forwarded =
        Ask::get("/web/client").header("x-forwarded-for", "192.0.2.1, 198.51.100.7, 10.1.2.3:80");
    let forwarded = forwarded
        .header("x-forwarded-proto", "https")
        .header("cf-connecting-ip", "192.0.2.9");
    assert_eq!(
        probe(Host::Native).start().send(&forwarded).json(),
        json!(["127.0.0.1", false])
    );
    let behind_proxies = probe(Host::Native)
        .set("TRUSTED_PROXIES", "127.0.0.1, 10.0.0.0/8")
        .start();
    assert_eq!(
        behind_proxies.send(&forwarded).json(),
        json!(["198.51.100.7", true])
    );
}

#[test]
fn a_thousand_idle_or_trickling_connections_starve_nobody() {
    let server = probe(Host::Native).start();
    let starts = [
        "",
        "GET /now HT",
        "POST /count HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n",
    ];
    let mut idlers: Vec<_> = starts
        .iter()
        .cycle()
        .take(1000)
        .map(|start| (server.connect(), start))
        .collect();
    idlers
        .iter_mut()
        .for_each(|(idler, start)| idler.write(start).unwrap());
    for _ in 0..5 {
        idlers
            .iter_mut()
            .skip(2)
            .step_by(3)
            .for_each(|(trickler, _)| trickler.write("a").unwrap());
        assert_eq!(server.get("/sleep/1").said(), (200, "slept"));
    }
    idlers[2].0.write("last").unwrap();
    assert_eq!(idlers[2].0.reply("POST").unwrap().said(), (200, "9"));
}

#[test]
fn open_streams_do_not_hold_up_a_stop() {
    let mut server = probe(Host::Native).start();
    let [mut events, mut silent, mut download] = ["/web/events", "/trickle", "/stream/400/end"]
        .map(|target| {
            let mut connection = server.connect();
            connection.start(&Ask::get(target)).unwrap();
            connection.head().unwrap();
            connection
        });
    server.signal("TERM");
    let rest = |connection: &mut Connection| {
        std::iter::from_fn(|| connection.chunk().transpose())
            .try_fold(0, |sum, chunk| chunk.map(|chunk| sum + chunk.len()))
    };
    assert!(rest(&mut events).is_ok());
    assert_eq!(rest(&mut download).unwrap(), 400 * 65_536 + 3);
    assert!(rest(&mut silent).is_err());
    // Past 35 s it would have failed.
    assert!(server.wait().success(), "{}", server.log());
}

#[test]
fn refuses_connections_past_its_cap() {
    let server = probe(Host::Native).set("MAX_CONNECTIONS", "2").start();
    let socket = server.socket("/socket/websocket");
    let mut open = server.connect();
    assert_eq!(open.send(&Ask::get("/now")).unwrap().status, 200);
    let refused = server.get("/now");
    assert_eq!(
        (refused.said(), refused.header("retry-after")),
        ((503, "The server has too many connections."), Some("1"))
    );
    assert_eq!(open.send(&Ask::get("/now")).unwrap().status, 200);
    drop(socket);
    eventually("there is room again", || server.get("/now").status == 200);
    assert_eq!(server.log().matches("Connections are refused").count(), 1);

    // By default it leaves files for the actors.
    let server = probe(Host::Native).ulimit("-n 200").start();
    let mut crowd: Vec<_> = (0..300).map(|_| server.connect()).collect();
    assert_eq!(
        crowd[0]
            .send(&Ask::json("/lab/new/run", &json!([])))
            .unwrap()
            .status,
        200
    );
}

#[test]
fn only_its_own_user_can_read_the_data() {
    let launch = probe(Host::Native);
    let data = launch.data().join("inner/data");
    let launch = launch.set("DATA_DIR", data.to_str().unwrap());
    let shell = |script: &str| {
        let output = std::process::Command::new("sh")
            .args(["-c", script])
            .current_dir(&data)
            .output()
            .unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stdout).unwrap()
    };
    for _ in ["new", "left open"] {
        let server = launch.start();
        assert_eq!(server.get("/den/Ann").status, 200);
        assert!(shell("find . -type f -perm 600").contains("sqlite-wal"));
        assert_eq!(
            shell("find . -type f ! -perm 600 -o -type d ! -perm 700"),
            ""
        );
        drop(server);
        shell("chmod -R go+rX .");
    }
}

#[test]
fn a_304_has_the_tag_and_the_vary_of_its_200() {
    let server = probe(Host::Native).start();
    for (target, codings, is_compressed) in [
        ("/tagged/bear/1000", "gzip", true),
        ("/live.js", "gzip", true),
        ("/tagged/bear/10", "gzip", false),
        ("/live.js", "br", false),
    ] {
        let ask = Ask::get(target).header("accept-encoding", codings);
        let full = server.send(&ask);
        let tag = full.header("etag").unwrap();
        assert_eq!(
            (tag.starts_with("W/"), full.header("vary").is_some()),
            (is_compressed, is_compressed)
        );
        for known in [
            tag.trim_start_matches("W/").to_owned(),
            format!("W/{}", tag.trim_start_matches("W/")),
        ] {
            let again = server.send(&ask.clone().header("if-none-match", &known));
            assert_eq!(
                (again.status, again.header("etag"), again.all("vary")),
                (304, Some(tag), full.all("vary"))
            );
        }
        assert_eq!(server.send(&ask.header("if-match", tag)).status, 200);
    }
}

#[test]
fn a_form_passes_behind_a_trusted_proxy_that_rewrites_host() {
    let direct = probe(Host::Native).start();
    let proxied = probe(Host::Native)
        .set("TRUSTED_PROXIES", "127.0.0.1")
        .start();
    for (origin, forwarded, status) in [
        (
            "https://den.example",
            &[("x-forwarded-host", "den.example")][..],
            200,
        ),
        (
            "https://den.example",
            &[("x-forwarded-host", "Den.example:443, inner")],
            200,
        ),
        (
            "https://den.example:8443",
            &[
                ("x-forwarded-host", "den.example"),
                ("x-forwarded-port", "8443"),
            ],
            200,
        ),
        (
            "https://den.example:8443",
            &[(
                "forwarded",
                "for=192.0.2.1;Host=\"den.example:8443\", host=inner",
            )],
            200,
        ),
        (
            "https://den.example",
            &[
                ("x-forwarded-host", "den.example"),
                ("x-forwarded-port", "8080"),
            ],
            200,
        ),
        (
            "https://other.example",
            &[("x-forwarded-host", "den.example")],
            403,
        ),
        (
            "http://den.example",
            &[
                ("x-forwarded-host", "den.example"),
                ("x-forwarded-proto", "https"),
            ],
            403,
        ),
    ] {
        let ask = Ask::form("/same-origin", "a=1").header("origin", origin);
        let ask = forwarded
            .iter()
            .fold(ask, |ask, (name, value)| ask.header(name, value));
        assert_eq!(
            [proxied.send(&ask).status, direct.send(&ask).status],
            [status, 403],
            "{origin} {forwarded:?}"
        );
    }
}
