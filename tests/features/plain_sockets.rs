//! Plain WebSockets, and the way of a trace, on every host.

use crate::sockets::Client;
use crate::subject::Subject;
use servy_harness::{Ask, Host, Peer, on_both_hosts};

on_every_host!(with crate::jobs::WORK => sockets_and_traces);
on_both_hosts!(opens_the_traced_job_of_format_5);

fn sockets_and_traces(subject: Subject) {
    text_and_bytes_go_both_ways(&subject);
    each_end_is_heard_of(&subject);
    a_subprotocol_is_agreed_on(&subject);
    a_trace_goes_wherever_the_work_does(&subject);
}

fn enter<'a>(subject: &'a Subject, room: &str) -> Client<'a> {
    let mut client = Client::open(subject, &format!("/plain/{room}?name=Bj%C3%B6rn"));
    assert_eq!(heard(&mut client), "hello Björn");
    client
}

fn heard(client: &mut Client) -> String {
    String::from_utf8(client.receive()).unwrap()
}

pub fn text_and_bytes_go_both_ways(subject: &Subject) {
    let [mut ann, mut bo] = [(); 2].map(|()| enter(subject, "den"));
    ann.send("tell honey");
    ann.send("🐻");
    assert_eq!([heard(&mut ann), heard(&mut bo)], ["2 🐻", "honey"]);
    ann.send_binary(&[0, 1, 255]);
    assert_eq!(ann.receive(), [255, 1, 0]);
}

fn each_end_is_heard_of(subject: &Subject) {
    let mut listener = enter(subject, "hall");
    enter(subject, "hall").send_and_close(&["tell one".into(), "tell two".into()]);
    assert_eq!(
        [(); 3].map(|()| heard(&mut listener)),
        ["one", "two", "gone after 2"]
    );
    enter(subject, "hall").send_and_close(&["close 1000".into(), "tell too late".into()]);
    assert_eq!(heard(&mut listener), "gone after 1");
    // A message that fails leaves the state as it was.
    for (message, code, count) in [
        ("close 4321", 4321, 1),
        ("close 1006", 1011, 0),
        ("panic now", 1011, 0),
    ] {
        let mut client = enter(subject, "hall");
        client.send(message);
        assert_eq!(
            (client.close_code(), heard(&mut listener)),
            (code, format!("gone after {count}"))
        );
    }
}

pub fn a_subprotocol_is_agreed_on(subject: &Subject) {
    let shake = |name, value| {
        let ask = Ask::get("/plain/porch")
            .header("connection", "Upgrade")
            .header("upgrade", "websocket");
        let ask = ask
            .header("sec-websocket-key", "AAAAAAAAAAAAAAAAAAAAAA==")
            .header("sec-websocket-version", "13");
        subject.send(&ask.header(name, value))
    };
    let agreed = shake("sec-websocket-protocol", "phoenix, talk.v1, talk.v2");
    assert_eq!(
        (agreed.status, agreed.header("sec-websocket-protocol")),
        (101, Some("talk.v2"))
    );
    assert_eq!(
        [
            shake("origin", "https://elsewhere.example").status,
            subject.get("/plain/porch").status
        ],
        [403, 426]
    );
}

fn parent(number: usize) -> String {
    format!("00-{number:032x}-00000000000000aa-01")
}

fn a_trace_goes_wherever_the_work_does(subject: &Subject) {
    let peer = Peer::start(|_| Peer::response("200 OK", ""));
    // The memory host reaches no real server.
    let url = if subject.host().is_some() {
        &peer.url
    } else {
        ""
    };
    for (way, number) in ["fetch", "actor", "job", "actors-job"].into_iter().zip(1..) {
        let ask = Ask::form(&format!("/trace/{way}?url={url}"), "")
            .header("traceparent", &parent(number));
        assert_eq!(
            subject
                .send(&ask.header("tracestate", "a=1").header("tracestate", "b=2"))
                .status,
            200
        );
        subject.until_logged(&format!("Traced as {}", parent(number)));
        if !url.is_empty() {
            subject.until("it is fetched", || peer.asked().len() == number);
            let headers = peer.asked().remove(number - 1).headers;
            let value = |wanted| {
                headers
                    .iter()
                    .find(|(name, _)| name.eq_ignore_ascii_case(wanted))
                    .unwrap()
                    .1
                    .replace(' ', "")
            };
            assert_eq!(
                [value("traceparent"), value("tracestate")],
                [parent(number), "a=1,b=2".into()]
            );
        }
    }
    subject.send(&Ask::form("/trace/job", ""));
    subject.until_logged("Traced as nothing");
}

fn opens_the_traced_job_of_format_5(host: Host) {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/format-5");
    for subject in Subject::from_fixtures(host, "format-5", crate::jobs::WORK[0]) {
        for id in std::fs::read_to_string(format!("{folder}/ids.txt"))
            .unwrap()
            .lines()
        {
            subject.send(&Ask::form(&format!("/work/jobs/{id}/retry"), ""));
        }
        subject.until_logged(&format!("Traced as {}", parent(5)));
    }
}
