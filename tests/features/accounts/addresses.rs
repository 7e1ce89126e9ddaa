//! Which addresses an account may have, and which spellings are one address.

use super::stored::fixture;
use super::{PASSWORD, Visitor};
use crate::subject::Subject;
use serde_json::json;
use servy_harness::Ask;

on_every_host!(with crate::accounts::PEOPLE =>
    an_account_gets_only_an_address_that_takes_mail,
    every_spelling_is_one_account,
    accounts_of_format_5_log_in_whatever_they_are_called,
);

fn register(subject: &Subject, email: &str) -> u16 {
    Visitor::new(subject)
        .post("register", json!({"email": email, "password": PASSWORD}))
        .status
}

fn id_after_login(subject: &Subject, email: &str) -> String {
    let visitor = Visitor::new(subject);
    assert_eq!(visitor.log_in(email, PASSWORD), 200, "{email}");
    visitor.id()
}

fn an_account_gets_only_an_address_that_takes_mail(subject: Subject) {
    let ann = Visitor::registered(&subject, "o'ann+den@mail.ab--c.example");
    let long_local_part = format!("{}@example.org", "b".repeat(65));
    let long_label = format!("bo@{}.org", "b".repeat(64));
    for email in [
        "bo..ek@example.org",
        ".bo@example.org",
        "bo.@example.org",
        "bo@example.org.",
        "bo@example..org",
        "bo@-example.org",
        "bo@exa_mple.org",
        "bo@xn--0.example",
        "\"bo\"@example.org",
        "bo(x)@example.org",
        "bo@[127.0.0.1]",
        "mailto:bo@example.org",
        &long_local_part,
        &long_label,
    ] {
        let credentials = json!({"email": email, "password": PASSWORD, "value": email});
        for path in [
            "register",
            "register-for-token",
            "check-new",
            "move",
            "account/own/email",
        ] {
            let reply = ann.post(path, credentials.clone());
            assert_eq!(
                reply.said(),
                (422, "email must be an address such as ann@example.com."),
                "{path} {email}"
            );
        }
    }
}

fn every_spelling_is_one_account(subject: Subject) {
    let bo = Visitor::registered(&subject, "bjo\u{308}rn@xn--bcher-kva.example");
    assert_eq!(bo.me()["email"], "björn@bücher.example");
    for email in [
        "björn@bücher.example",
        "BJÖRN@XN--BCHER-KVA.example",
        "björn@bu\u{308}cher。example",
    ] {
        assert_eq!(register(&subject, email), 422, "{email}");
        assert_eq!(id_after_login(&subject, email), bo.id());
    }
    assert_eq!(
        bo.post("move", json!({"email": "björn@xn--bcher-kva.example"}))
            .status,
        422
    );
    bo.ok(
        "link/reset/send",
        json!({"email": "bjo\u{308}rn@bücher.example"}),
    );
    subject.await_in_tray("björn@xn--bcher-kva.example Set", 1);
    assert_eq!(register(&subject, "bjorn@bücher.example"), 200);
}

fn accounts_of_format_5_log_in_whatever_they_are_called(subject: Subject) {
    let import = Ask::post("/backup", "", fixture("format-5-accounts/backup.jsonl"));
    assert_eq!(subject.send(&import).status, 200);
    let odd = Visitor::new(&subject);
    assert_eq!(odd.log_in("bo..ek@example.org.", PASSWORD), 200);
    assert_eq!(
        odd.change("own", "email", "bo..ek@example.org.")["email"],
        "bo..ek@example.org."
    );
    assert_eq!(
        odd.change("own", "email", "bo.ek@example.org")["email"],
        "bo.ek@example.org"
    );

    for (stored, other) in [
        ("bo@xn--bcher-kva.example", "bo@bücher.example"),
        (
            "ade\u{300}le@bu\u{308}cher.example",
            "adèle@xn--bcher-kva.example",
        ),
    ] {
        assert_eq!(
            id_after_login(&subject, stored),
            id_after_login(&subject, other)
        );
        assert_eq!(register(&subject, other), 422);
    }
    // These two were registered apart, and each is still reached by its own spelling.
    assert_ne!(
        id_after_login(&subject, "cy@bücher.example"),
        id_after_login(&subject, "cy@xn--bcher-kva.example")
    );
}
