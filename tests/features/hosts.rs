use crate::probe;
use servy_harness::{Ask, Host, Peer, Server, eventually, on_both_hosts, side_by_side};
use std::time::SystemTime;

on_both_hosts!(
    gives_plugs_its_services,
    carries_headers_and_bodies_unchanged,
    streams_both_ways,
    fetches_within_limits,
    memory_levels_off_over_ten_thousand_panics,
    a_bad_setting_stops_the_start,
);

fn gives_plugs_its_services(host: Host) {
    let server = probe(host).set("GREETING", " grüß dich ").start();
    assert_eq!(server.get("/setting/GREETING").json(), "grüß dich");
    assert_eq!(server.get("/setting/ABSENT").text(), "null");
    assert_ne!(server.get("/random").json(), server.get("/random").json());

    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as u64;
    assert!(server.get("/now").json().as_u64().unwrap().abs_diff(now) < 60_000);

    assert_eq!(server.get("/background/200").said(), (200, "started"));
    eventually("the work is done", || {
        server.log().contains("background work is done")
    });
    assert!(
        server
            .log()
            .contains("Background work failed: panicked at tests/probe/src/http.rs")
    );
}

fn carries_headers_and_bodies_unchanged(host: Host) {
    check_headers_and_bodies(&probe(host).start());
}

pub fn check_headers_and_bodies(server: &Server) {
    for value in [
        "plain",
        "a: b, c",
        "Björn 🐻",
        &"long".repeat(3000),
        &"ö".repeat(3000),
    ] {
        let reply = server.send(&Ask::get("/header/x-given").header("X-Given", value));
        assert_eq!((reply.text(), reply.header("x-echo")), (value, Some(value)));
    }
    side_by_side(8, |thread| {
        let given = thread.to_string();
        assert_eq!(
            server
                .send(&Ask::get("/late-header/x-given").header("x-given", &given))
                .text(),
            given
        );
    });
    for status in 400..550 {
        let name = if status % 10 == 0 {
            format!("&name=x-{status}")
        } else {
            String::new()
        };
        let reply = server.get(&format!("/headers/{status}?status={status}{name}"));
        let cookies = reply
            .headers
            .iter()
            .filter(|(name, _)| name == "set-cookie")
            .map(|(_, line)| &**line);
        assert_eq!(
            cookies.collect::<Vec<_>>(),
            [&format!("a={status}"), "b=constant", &format!("c={status}")]
        );
        assert_eq!(
            (reply.status, reply.header(&format!("x-{status}")).is_some()),
            (status, !name.is_empty())
        );
    }
    for status in [204, 205, 304] {
        assert_eq!(
            server.get(&format!("/status/{status}")).said(),
            (status, "")
        );
    }
    assert_eq!(server.get("/status/101").status, 500);
    assert_eq!(server.get("/status/999").status, 500);

    // Side by side, so that a body left in wasm's memory would be overwritten before it is sent.
    side_by_side(16, |thread| {
        for count in [0, 1, 256, 257, 100_000] {
            for (encoded, text) in [("a", "a"), ("%C3%A4", "ä")] {
                let reply = server.get(&format!("/repeat/{encoded}{thread:x}/{count}"));
                assert!(
                    reply.text() == format!("{text}{thread:x}").repeat(count),
                    "{text} {count} times"
                );
            }
        }
    });
}

fn streams_both_ways(host: Host) {
    check_streams(&probe(host).start());
}

pub fn check_streams(server: &Server) {
    let expected = [vec![0; 65_536], vec![1; 65_536], b"end".to_vec()].concat();
    assert!(server.get("/stream/2/end").body == expected);

    let bytes: Vec<u8> = (0..500_000u32).map(|index| (index % 251) as u8).collect();
    let mut connection = server.connect();
    let mut writer = connection.stream().try_clone().unwrap();
    let head = format!(
        "POST /echo HTTP/1.1\r\nhost: x\r\ncontent-length: {}\r\n\r\n",
        bytes.len()
    );
    let request = [head.as_bytes(), &bytes].concat();
    std::thread::spawn(move || std::io::Write::write_all(&mut writer, &request));
    assert!(connection.reply("POST").unwrap().body == bytes);

    let mut halting = server.connect();
    halting
        .write("POST /echo HTTP/1.1\r\nhost: x\r\ncontent-length: 4\r\n\r\nab")
        .unwrap();
    std::thread::sleep(std::time::Duration::from_millis(100));
    halting.write("cd").unwrap();
    assert_eq!(halting.reply("POST").unwrap().text(), "abcd");

    for (ending, cause) in [("error", "the source dried up"), ("panic", "in a stream")] {
        let reply = server
            .connect()
            .send(&Ask::get(&format!("/stream/1/{ending}")));
        assert!(reply.is_err(), "a broken stream must not look whole");
        eventually("the cause is logged", || server.log().contains(cause));
    }
}

pub fn memory(host: Host, server: &Server) -> u64 {
    if host == Host::Edge {
        server.get("/memory").json().as_u64().unwrap()
    } else {
        server.resident_bytes()
    }
}

fn memory_levels_off_over_ten_thousand_panics(host: Host) {
    let server = probe(host).set("LOG_LEVEL", "off").start();
    let panic_times = |count: usize| {
        side_by_side(10, |thread| {
            let mut connection = server.connect();
            for _ in 0..count / 10 {
                let reply = connection
                    .send(&Ask::get(&format!("/panic/{}", thread % 2)))
                    .unwrap();
                assert_eq!(
                    (reply.status, reply.header("x-before")),
                    (500, Some("kept"))
                );
            }
        });
        memory(host, &server)
    };
    let before = panic_times(1000);
    let after = panic_times(10_000);
    println!("{host:?}: {before} bytes after 1,000 panics, {after} after 10,000 more");
    let noise = if host == Host::Edge {
        2 * 65_536
    } else {
        1 << 20
    };
    assert!(after <= before + noise, "{before} bytes grew to {after}");
}

fn a_bad_setting_stops_the_start(host: Host) {
    let printed = probe(host)
        .set("LOG_LEVEL", "loud")
        .try_start()
        .err()
        .unwrap();
    assert!(
        printed.contains("The setting LOG_LEVEL is \"loud\", but must be debug, info"),
        "{printed}"
    );
}

fn fetches_within_limits(host: Host) {
    let peer = Peer::start(|ask| match ask.target.as_str() {
        "/moved" => Peer::response("302 Found\r\nlocation: /plain", ""),
        "/large" => Peer::response("200 OK", &"x".repeat(101)),
        "/cut" => "HTTP/1.1 200 OK\r\ncontent-length: 50\r\n\r\nshort".to_owned(),
        "/dead" => String::new(),
        "/slow" => {
            (
                std::thread::sleep(std::time::Duration::from_secs(20)),
                String::new(),
            )
                .1
        }
        _ => Peer::response("418 Teapot\r\nX-Told: so", "grüß"),
    });
    let server = probe(host).start();
    let fetch = |path: &str| server.get(&format!("/fetch?url={}{path}", peer.url));
    assert_eq!(fetch("/plain").text(), r#"[418,"so","grüß"]"#);
    let asked = &peer.asked()[0];
    assert_eq!(
        (asked.method.as_str(), &asked.body[..]),
        ("POST", &b"hello"[..])
    );
    assert!(asked.headers.contains(&("x-asked".into(), "yes".into())));

    assert_eq!(fetch("/moved").text(), r#"[302,null,""]"#);
    assert_eq!(
        ["/large", "/cut", "/dead", "/slow"].map(|path| fetch(path).status),
        [502, 502, 502, 504]
    );
    assert_eq!(server.get("/fetch?url=file:///notes").status, 500);
}
