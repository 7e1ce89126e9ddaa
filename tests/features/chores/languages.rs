//! Each request, job and live view has its visitor's language.

use crate::sockets::Client;
use crate::subject::Subject;
use serde_json::json;
use servy_harness::{Ask, Host, Reply, on_both_hosts};

on_every_host!(with crate::chores::CHORES =>
    the_language_is_the_chosen_one_or_else_the_best_that_is_accepted,
    plurals_follow_cldr,
    what_is_kept_for_all_has_no_visitors_language,
    servys_own_messages_are_translated_and_keep_their_codes,
    a_job_has_its_requests_language_zone_and_log_fields,
    a_live_view_keeps_its_language,
    a_channel_has_its_language_and_tells_of_a_join,
);

on_both_hosts!(keeps_concurrent_requests_apart);

fn get_in(subject: &Subject, language: &str, target: &str) -> Reply {
    subject.send(&Ask::get(target).header("accept-language", language))
}

fn the_language_is_the_chosen_one_or_else_the_best_that_is_accepted(subject: Subject) {
    for (accepted, tag, direction, text) in [
        ("de", "de", "ltr", "Hallo, &#60;b&#62;{name}!"),
        ("DE-ch, en;q=0.9", "de", "ltr", "Hallo, &#60;b&#62;{name}!"),
        ("de-AT", "de-AT", "ltr", "Servus, &#60;b&#62;{name}!"),
        (
            "fr, en;q=0.8, de;q=0.7",
            "en",
            "ltr",
            "Hello, &#60;b&#62;{name}!",
        ),
        ("de;q=0, fr", "en", "ltr", "Hello, &#60;b&#62;{name}!"),
        (";;q=,*", "en", "ltr", "Hello, &#60;b&#62;{name}!"),
        ("pl", "pl", "ltr", "Hello, &#60;b&#62;{name}!"),
        ("ar-EG", "ar", "rtl", "مرحبًا يا &#60;b&#62;{name}!"),
    ] {
        let reply = get_in(&subject, accepted, "/hello/%3Cb%3E%7Bname%7D");
        let page = reply
            .text()
            .trim()
            .replace("&lt;", "&#60;")
            .replace("&gt;", "&#62;");
        assert_eq!(
            page,
            format!(r#"<p lang="{tag}" dir="{direction}">{text}</p>"#)
        );
        assert_eq!(reply.header("content-language"), Some(tag));
        assert_eq!(reply.header("vary"), Some("Accept-Language, Cookie"));
    }
    assert_eq!(get_in(&subject, "de", "/plain").header("vary"), None);

    let chosen = subject.send(&Ask::form("/locale", "language=de&return_to=/bears/1"));
    assert_eq!(chosen.header("location"), Some("/bears/1"));
    let cookie = chosen
        .header("set-cookie")
        .unwrap()
        .split(';')
        .next()
        .unwrap();
    let ask = Ask::get("/bears/1").header("accept-language", "pl");
    assert_eq!(
        subject.send(&ask.header("cookie", cookie)).text(),
        "ein Bär"
    );
    assert_eq!(
        subject.send(&Ask::form("/locale", "language=xx")).status,
        422
    );
    let away = subject.send(&Ask::form("/locale", "language=de&return_to=//example.com"));
    assert_ne!(away.header("location"), Some("//example.com"));
}

fn plurals_follow_cldr(subject: Subject) {
    let counted = |language, count: u64| {
        get_in(&subject, language, &format!("/bears/{count}"))
            .text()
            .to_owned()
    };
    let polish = [0, 1, 2, 5, 12, 22, 101, 1_000_022].map(|count| counted("pl", count));
    assert_eq!(
        polish.join(", "),
        "0 niedźwiedzi, 1 niedźwiedź, 2 niedźwiedzie, 5 niedźwiedzi, 12 niedźwiedzi, 22 niedźwiedzie, 101 niedźwiedzi, 1000022 niedźwiedzie"
    );
    assert_eq!(
        [counted("de-AT", 1), counted("de-AT", 201)],
        ["ein Bär", "201 Bären"]
    );
    assert_eq!([counted("ar", 1), counted("en", 0)], ["1 bear", "0 bears"]);
}

fn what_is_kept_for_all_has_no_visitors_language(subject: Subject) {
    assert_eq!(
        get_in(&subject, "de", "/cached/hello").text(),
        "Hello, all!"
    );
    let entered = subject.send(&Ask::form("/dens/north", "").header("accept-language", "de"));
    assert_eq!(entered.text(), "Hallo, Hello, den!!");
    assert_eq!(entered.header("vary"), Some("Accept-Language, Cookie"));
    assert!(
        get_in(&subject, "de", "/events")
            .text()
            .contains("data: 2 Bären")
    );
}

fn servys_own_messages_are_translated_and_keep_their_codes(subject: Subject) {
    let missing = get_in(&subject, "de", "/den").json();
    assert_eq!(
        [&missing["title"], &missing["detail"]],
        ["Nicht gefunden", "/den gibt es hier nicht!"]
    );
    let refused = subject.send(&Ask::form("/visits", "name=Baloo").header("accept-language", "de"));
    assert_eq!(
        refused.json()["errors"],
        json!({ "name": ["darf höchstens 3 Zeichen haben"], "at": ["muss ausgefüllt werden"] })
    );
    let codes =
        subject.send(&Ask::form("/visits?codes", "name=Baloo").header("accept-language", "de"));
    assert_eq!(codes.text(), "blank too_long");
}

fn a_job_has_its_requests_language_zone_and_log_fields(subject: Subject) {
    let ask = Ask::form("/later", "").header("accept-language", "de");
    subject.send(&ask.header("cookie", "servy-zone=Europe/Berlin"));
    subject.until("the job has run", || {
        subject.text_of("/notes") == "Hallo, Europe/Berlin!"
    });
    subject.until("it has logged", || {
        let log = subject.log();
        log.lines()
            .any(|line| line.contains("Greeting") && line.contains("north"))
    });
    subject.send(&Ask::form("/later", ""));
    subject.until("the next has run", || {
        subject.text_of("/notes").ends_with("; Hello, UTC!")
    });
}

fn a_live_view_keeps_its_language(subject: Subject) {
    let mut pages =
        ["de", "pl"].map(|tag| Client::open(&subject, &format!("/herd?language={tag}")));
    for (kind, texts) in [
        ("mount", ["ein Bär", "1 niedźwiedź"]),
        ("event", ["2 Bären", "2 niedźwiedzie"]),
    ] {
        for (page, text) in pages.iter_mut().zip(texts) {
            page.send(&json!([kind, "1", "add", "", ""]).to_string());
            let update = String::from_utf8(page.receive()).unwrap();
            assert!(update.contains(text), "{update}");
        }
    }
    subject.until_logged("servy.live event ok");
}

fn a_channel_has_its_language_and_tells_of_a_join(subject: Subject) {
    let mut socket = Client::open(&subject, "/socket?language=de&vsn=2.0.0");
    socket.send(r#"["1","1","cave:north","phx_join",{}]"#);
    let reply = socket.next("phx_reply").to_string();
    assert!(reply.contains("2 Bären"), "{reply}");
    subject.until_logged("servy.channel join error");
}

fn keeps_concurrent_requests_apart(host: Host) {
    let Subject::Real(_, server) = &Subject::with(Some(host), super::CHORES) else {
        unreachable!()
    };
    std::thread::scope(|scope| {
        for (language, word) in [("de", "Hallo"), ("en", "Hello"), ("de-AT", "Servus")].repeat(8) {
            let ask = Ask::get("/hello/Ann").header("accept-language", language);
            scope.spawn(move || {
                (0..5).for_each(|_| assert!(server.send(&ask).text().contains(word)))
            });
        }
    });
}
