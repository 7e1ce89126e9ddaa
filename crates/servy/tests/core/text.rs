use servy::{Conv, host::MemoryHost, text::TextServer};

fn echo(request: &str) -> String {
    let server = TextServer::new(MemoryHost::default(), async |conv: &mut Conv| {
        let body = conv.take_body();
        conv.text(body)
    });
    let response = server.handle(request);
    format!(
        "{} {}",
        &response[9..12],
        response.split_once("\r\n\r\n").unwrap().1
    )
}

#[test]
fn reads_a_request_as_people_type_it() {
    for request in [
        "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 4\r\n\r\nbär",
        "POST / HTTP/1.1\nContent-Length: 4\n\nbär\n",
        "\u{feff}\nPOST / HTTP/1.0\n\nbär",
        "POST http://a.example HTTP/1.1\nTransfer-Encoding: Chunked\n\n1;x=y\nb\n3\r\när\r\n0\n\n",
    ] {
        assert_eq!(echo(request), "200 bär", "{request:?}");
    }
    assert_eq!(echo("GET / HTTP/1.1"), "200 ");
}

#[test]
fn names_what_is_malformed() {
    for (request, expected) in [
        (
            "",
            "400 The first line must read like `GET /path HTTP/1.1`.",
        ),
        (
            "GET /",
            "400 The first line must read like `GET /path HTTP/1.1`.",
        ),
        ("GET x HTTP/1.1", "400 The path must start with a slash."),
        (
            "GET / HTTP/1.1\nHost example.com",
            "400 A header line must read like `Name: value`.",
        ),
        (
            "GET / HTTP/1.1\nHost: a\nHost: b",
            "400 The request has more than one Host header.",
        ),
        (
            "POST / HTTP/1.1\nContent-Length: 3\n\nbär",
            "400 Content-Length is 3, but the body has 4 bytes.",
        ),
        (
            "POST / HTTP/1.1\nContent-Length: 9\n\nbär",
            "400 Content-Length is 9, but the body has 4 bytes.",
        ),
        (
            "POST / HTTP/1.1\nContent-Length: many\n\n",
            "400 Content-Length must be one whole number.",
        ),
        (
            "POST / HTTP/1.1\nTransfer-Encoding: chunked\n\n9\nb",
            "400 The chunked body is malformed.",
        ),
    ] {
        assert_eq!(echo(request), expected);
    }
}

#[test]
fn refuses_to_garble_a_body_that_is_not_text() {
    let server = TextServer::new(MemoryHost::default(), async |conv: &mut Conv| {
        conv.send("image/png", vec![0x89])
    });
    assert!(
        server
            .handle("GET / HTTP/1.1")
            .starts_with("HTTP/1.1 406 Not Acceptable\r\n")
    );
}
