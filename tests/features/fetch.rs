//! `Host::fetch` against servers on loopback.

use crate::probe;
use flate2::{Compression, write::GzEncoder};
use servy::{Conv, host::MemoryHost, router::with_query, test::Client};
use servy_harness::{Ask, Authority, Host, Peer, Reply, Server, on_both_hosts};
use std::io::{self, Write};
use std::sync::{Mutex, mpsc};

on_both_hosts!(fetches_as_the_other_hosts_do);

/// "bears, bears, bears, bears", from Node's zlib.
const BROTLI: &[u8] = &[
    27, 25, 0, 248, 29, 169, 83, 159, 187, 112, 9, 34, 86, 86, 97, 114, 197, 50, 23, 243, 68, 2,
    107, 3,
];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder
        .write_all(bytes)
        .and_then(|()| encoder.finish())
        .unwrap()
}

/// A path's coding and body.
fn coded(path: &str) -> (&'static str, Vec<u8>) {
    match path {
        "/gzip" => ("gzip", gzip("grüß".as_bytes())),
        "/br" => ("br", BROTLI.to_vec()),
        "/deflate" => ("deflate", b"as it is".to_vec()),
        "/bomb" => ("gzip", gzip(&vec![0; 8 << 20])),
        "/damaged" => ("gzip", b"this is no gzip".to_vec()),
        "/cut" => ("gzip", gzip(&[7; 5000])[..20].to_vec()),
        _ => ("identity", path.as_bytes().to_vec()),
    }
}

fn answer(ask: &Ask, out: &mut dyn Write) -> io::Result<()> {
    if let Some(status) = ask.target.strip_prefix("/moved/") {
        return out.write_all(
            Peer::response(&format!("{status} Moved\r\nlocation: /gzip"), "").as_bytes(),
        );
    }
    let (coding, body) = coded(&ask.target);
    write!(
        out,
        "HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-encoding: {coding}\r\ncontent-length: {}\r\n\r\n",
        body.len()
    )?;
    // In pieces, as a network may hand them over.
    body.chunks(7.max(body.len() / 9))
        .filter(|_| ask.method != "HEAD")
        .try_for_each(|piece| out.write_all(piece).and_then(|()| out.flush()))
}

fn target(url: &str, more: &[(&'static str, &'static str)]) -> String {
    with_query(
        "/relay".to_owned(),
        [("url", url)].into_iter().chain(more.iter().copied()),
    )
}

/// What holds wherever `relay` runs.
fn decodes_and_escapes(origin: &str, relay: impl Fn(&str) -> Reply) {
    let get = |path: &str| relay(&target(&format!("{origin}{path}"), &[]));
    for (path, text) in [("/gzip", "grüß"), ("/br", "bears, bears, bears, bears")] {
        let reply = get(path);
        assert_eq!(
            (
                reply.said(),
                reply.header("x-coding"),
                reply.header("x-length")
            ),
            ((200, text), None, None)
        );
    }
    let unknown = get("/deflate");
    assert_eq!(
        (unknown.text(), unknown.header("x-coding")),
        ("as it is", Some("deflate"))
    );
    assert_eq!(
        ["/bomb", "/damaged", "/cut"].map(|path| get(path).status),
        [502; 3]
    );
    assert_eq!(
        relay(&target(&format!("{origin}/bomb"), &[("stream", "1")]))
            .body
            .len(),
        8 << 20
    );
    assert_eq!(
        get("/a/../bär 熊?q=ö ß#fragment").text(),
        "/b%C3%A4r%20%E7%86%8A?q=%C3%B6%20%C3%9F"
    );
}

#[test]
fn the_memory_host_fetches_as_the_others_do() {
    let servers = async |conv: &mut Conv| {
        let asked =
            with_query(String::new(), [("", conv.path())]).replace("%2F", "/")[2..].to_owned();
        let query = Some(conv.query_string())
            .filter(|query| !query.is_empty())
            .map(|query| format!("?{query}"));
        let (coding, body) = coded(&(asked + &query.unwrap_or_default()));
        conv.set_header("content-encoding", coding)
            .send("text/plain", body)
    };
    let client = Client::on(
        MemoryHost::default().with_internet(servers),
        probe::app(&Default::default()).unwrap(),
    );
    decodes_and_escapes("http://peer.test", |target| {
        servy_harness::ask_in_memory(&client, &Ask::get(target))
    });
}

fn fetches_as_the_other_hosts_do(host: Host) {
    let authority = Authority::named("trusted");
    let server = probe(host).trust(&authority).start();
    for tls in [None, Some(authority.certify("localhost"))] {
        let peer = Peer::writing(tls, answer);
        decodes_and_escapes(&peer.url, |target| server.get(target));
        let head = server.get(&target(
            &format!("{}/gzip", peer.url),
            &[("method", "HEAD")],
        ));
        assert_eq!(
            (head.said(), head.header("x-coding")),
            ((200, ""), Some("gzip"))
        );

        let asked = peer.asked().len();
        for status in ["301", "302", "303", "307", "308"] {
            let reply = server.get(&target(
                &format!("{}/moved/{status}", peer.url),
                &[("method", "POST")],
            ));
            assert_eq!(
                (reply.header("x-status"), reply.header("x-location")),
                (Some(status), Some("/gzip"))
            );
        }
        assert_eq!(peer.asked().len(), asked + 5);
        assert!(
            peer.asked()[asked]
                .headers
                .contains(&("content-length".into(), "0".into()))
        );
    }
    for untrusted in [
        Authority::named("other").certify("localhost"),
        authority.certify("elsewhere.test"),
    ] {
        let peer = Peer::writing(Some(untrusted), answer);
        assert_eq!(
            (
                server.get(&target(&peer.url, &[])).status,
                peer.asked().len()
            ),
            (502, 0)
        );
    }
    streams_a_reply_as_it_comes(&server);
}

fn streams_a_reply_as_it_comes(server: &Server) {
    let (go_on, told) = mpsc::channel::<()>();
    let told = Mutex::new(told);
    let peer = Peer::writing(None, move |_, out| {
        out.write_all(b"HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n5\r\nfirst\r\n")?;
        _ = told.lock().unwrap().recv();
        out.write_all(b"4\r\nlast\r\n0\r\n\r\n")
    });
    let begin = || {
        let mut connection = server.connect();
        connection
            .start(&Ask::get(&target(&peer.url, &[("stream", "1")])))
            .unwrap();
        assert_eq!(
            (
                connection.head().unwrap().status,
                connection.chunk().unwrap().unwrap()
            ),
            (200, b"first".to_vec())
        );
        connection
    };
    let mut whole = begin();
    go_on.send(()).unwrap();
    assert_eq!(
        [(); 2].map(|()| whole.chunk().unwrap()),
        [Some(b"last".to_vec()), None]
    );
    assert!(
        begin().chunk().is_err(),
        "a silent stream must not look whole"
    );
}
