use crate::{hosts::memory, probe};
use serde_json::json;
use servy_harness::{Ask, Host, Server, eventually, on_both_hosts};

on_both_hosts!(
    has_none_of_the_faults_that_others_have_shipped,
    keeps_to_its_limits,
    streams_256_mb_with_flat_memory
);

fn has_none_of_the_faults_that_others_have_shipped(host: Host) {
    let server = probe(host).start();
    let cookies = server.get("/web/cookies");
    assert_eq!(
        cookies.all("set-cookie"),
        [
            "a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT",
            "b=2; Path=/; HttpOnly; SameSite=Lax"
        ]
    );

    let get = server.get("/web/binary");
    let head = server.send(&Ask::new("HEAD", "/web/binary"));
    assert_eq!(
        (get.header("content-length"), head.header("content-length")),
        (Some("5000"), Some("5000"))
    );

    assert_eq!(server.get("/web/reflect/%2541%2F").text(), "%41/");
    assert_eq!(server.get("/web/reflect/%4").status, 400);

    let twice = server.send(&Ask::form("/web/twice", "a=1&b=2"));
    assert_eq!((twice.header("x-peeked"), twice.text()), (Some("7"), "7"));

    let split = server.get("/web/reflect/a%0D%0Ax-forged:%201");
    assert_eq!(
        (split.header("x-echo"), split.header("x-forged")),
        (Some("a%0D%0Ax-forged: 1"), None)
    );
    eventually("it is logged", || server.log().contains("x-forged"));
    assert!(
        server
            .log()
            .lines()
            .all(|line| !line.trim_start().starts_with("x-forged"))
    );

    no_shared_cache_keeps_what_a_credential_got(&server);
    no_spelling_gets_round_a_guard(&server);
    redirects_stay_on_the_site(&server);
    sessions_uploads_and_events_work(&server);
}

fn no_shared_cache_keeps_what_a_credential_got(server: &Server) {
    for (target, rules) in [("/cacheable", "max-age=60"), ("/live.js", "no-cache")] {
        let personal = server.send(&Ask::get(target).header("authorization", "Bearer honey"));
        assert_eq!(
            server.get(target).header("cache-control"),
            Some(&*format!("public, {rules}"))
        );
        assert_eq!(
            personal.header("cache-control"),
            Some(&*format!("private, {rules}"))
        );
    }
}

fn no_spelling_gets_round_a_guard(server: &Server) {
    assert_eq!(
        server
            .send(&Ask::get("/web/files/secret/plan").header("authorization", "bearer honey"))
            .text(),
        "the secret plan"
    );
    assert_eq!(server.get("/web/files/secrets").text(), "public");
    for spelling in [
        "secret/plan",
        "secret/other",
        "secret%2Fplan",
        "secret%2fplan",
        "secret//plan",
        "/secret/plan/",
        "%73ecret/plan",
        "a/../secret/plan",
        "a/%2e%2e/secret/plan",
        "./secret/plan",
        "secret\\plan",
        "a\\..\\secret\\plan",
        "secret/plan?a",
    ] {
        let reply = server.get(&format!("/web/files/{spelling}"));
        assert!(
            [401, 404].contains(&reply.status),
            "{spelling} gives {:?}",
            reply.said()
        );
    }
}

fn redirects_stay_on_the_site(server: &Server) {
    for (to, location) in [
        ("/bears%3Ftype=B%C3%A4r", "/bears?type=B%C3%A4r"),
        ("//evil.example", "/"),
        ("/%5Cevil.example", "/"),
        ("%20//evil.example", "/"),
        ("https://evil.example", "/"),
        ("javascript:alert(1)", "/"),
        ("/%09/evil.example", "/%09/evil.example"),
        ("/%0D%0Ax:1", "/%0D%0Ax:1"),
    ] {
        let reply = server.get(&format!("/web/redirect?to={to}"));
        assert_eq!(
            (reply.status, reply.header("location")),
            (303, Some(location)),
            "{to}"
        );
    }
}

fn sessions_uploads_and_events_work(server: &Server) {
    let first = server.get("/web/visits");
    let cookie = first
        .header("set-cookie")
        .unwrap()
        .split(';')
        .next()
        .unwrap();
    assert_eq!(
        server
            .send(&Ask::get("/web/visits").header("cookie", &format!("a=b; {cookie}")))
            .text(),
        "2"
    );

    let part = b"--x\r\nContent-Disposition: form-data; name=\"photo\"; filename=\"b\xc3\xa4r.png\"\r\n\r\n\x89\0\r\n\r\n--x--\r\n";
    let uploaded = server.send(&Ask::post(
        "/web/upload",
        "multipart/form-data; boundary=x",
        part,
    ));
    assert_eq!(uploaded.json(), json!(["bär.png", [0x89, 0, 13, 10]]));

    let mut listener = server.connect();
    listener.start(&Ask::get("/web/events")).unwrap();
    assert_eq!(
        listener.head().unwrap().header("content-type"),
        Some("text/event-stream")
    );
    let mut heard = Vec::new();
    while !heard.ends_with(b"forged\n\n") {
        heard.extend(listener.chunk().unwrap().unwrap());
    }
    assert_eq!(heard, b":\n\nevent: x y\ndata: a\ndata: event: forged\n\n");
}

fn keeps_to_its_limits(host: Host) {
    let server = probe(host).start();
    let post = |target, length| {
        server
            .send(&Ask::post(target, "text/plain", vec![b'a'; length]))
            .status
    };
    assert_eq!(
        [1 << 20, (1 << 20) + 1].map(|length| post("/web/twice", length)),
        [200, 413]
    );
    assert_eq!(
        [3 << 20, (3 << 20) + 1].map(|length| post("/web/roomy", length)),
        [200, 413]
    );

    let target = |length: usize| {
        server
            .get(&format!("/now?{}", "a".repeat(length - 5)))
            .status
    };
    assert_eq!([16 << 10, (16 << 10) + 1].map(target), [200, 414]);
    let with_headers = |target, count| {
        let ask = Ask::get(target).header("authorization", "Bearer token");
        server.send(&(0..count).fold(ask, |ask, index| {
            ask.header(&format!("x-{index}"), &"a".repeat(1000))
        }))
    };
    for target in ["/header/x-0", "/tagged"] {
        assert_eq!(
            [63, 66].map(|count| with_headers(target, count).status),
            [200, 431]
        );
    }
    let [handled, refused] = [63, 66].map(|count| with_headers("/guarded/panic/0", count));
    assert_eq!(
        (handled.status, handled.header("x-before")),
        (500, Some("kept"))
    );
    assert_eq!((refused.status, refused.header("x-before")), (431, None));

    let deep = server.send(&Ask::post(
        "/web/params",
        "application/json",
        "[".repeat(500_000),
    ));
    assert_eq!(
        deep.said(),
        (400, "The request has more than 32 levels of nesting.")
    );
    assert_eq!(
        server
            .send(&Ask::form("/web/params", &"a=1&".repeat(200_000)))
            .said(),
        (400, "The request has more than 1000 params.")
    );

    let before = memory(host, &server);
    let mut endless = server.connect();
    endless
        .write("POST /web/twice HTTP/1.1\r\nhost: a\r\ntransfer-encoding: chunked\r\n\r\n")
        .unwrap();
    // It never ends, so the refusal shows that it is counted as it comes.
    endless
        .write(format!("10000\r\n{}\r\n", "a".repeat(0x10000)).repeat(16) + "1\r\na\r\n")
        .unwrap();
    assert_eq!(
        endless.reply("POST").unwrap().said(),
        (413, "The request has more than 1048576 bytes in its body.")
    );
    assert!(
        memory(host, &server) < before + (8 << 20),
        "too much of it was kept"
    );

    let replies = [1, 2, 3, 4].map(|claimed| {
        server.send(
            &Ask::form("/web/limited", "a")
                .header("x-forwarded-for", &format!("192.0.2.{claimed}")),
        )
    });
    assert_eq!(
        replies.each_ref().map(|reply| reply.status),
        [200, 200, 200, 429]
    );
    assert!((1..=60).contains(&replies[3].header("retry-after").unwrap().parse().unwrap()));
}

fn streams_256_mb_with_flat_memory(host: Host) {
    let server = probe(host).start();
    server.get("/stream/16/end");
    let before = memory(host, &server);

    let mut download = server.connect();
    download.start(&Ask::get("/stream/4096/end")).unwrap();
    download.head().unwrap();
    // With no back-pressure, the server would have made it all by now.
    std::thread::sleep(std::time::Duration::from_secs(2));
    let while_stalled = memory(host, &server);
    assert_eq!(
        std::iter::from_fn(|| download.chunk().unwrap())
            .map(|chunk| chunk.len())
            .sum::<usize>(),
        (256 << 20) + 3
    );

    let mut upload = server.connect();
    upload
        .write(format!(
            "POST /count HTTP/1.1\r\nhost: a\r\ncontent-length: {}\r\n\r\n",
            256 << 20
        ))
        .unwrap();
    (0..256).for_each(|_| upload.write(vec![0; 1 << 20]).unwrap());
    assert_eq!(upload.reply("POST").unwrap().json(), 256 << 20);

    let after = memory(host, &server);
    println!("{host:?}: {before} bytes before, {while_stalled} while stalled, {after} after");
    assert!(
        while_stalled.max(after) < before + (8 << 20),
        "{before} bytes grew to {while_stalled} and {after}"
    );
}

on_every_host!(a_regex_rewrites_alike);

/// The edge has the small engine.
fn a_regex_rewrites_alike(subject: crate::subject::Subject) {
    assert_eq!(subject.get("/old/bears?id=12").text(), "/bears/12");
    assert_eq!(subject.get("/old/b%C3%A4ren?id=12").text(), "/old/bären");
}
