//! The cache, signed values, webhooks and CSV.

use crate::subject::Subject;
use serde_json::json;
use servy_harness::{Ask, Host, on_both_hosts};

on_every_host!(with crate::chores::CHORES =>
    a_cache_is_bounded_and_keeps_neither_an_error_nor_an_old_value,
    a_signed_value_holds_for_its_purpose_and_its_time,
    a_plain_signature_is_that_of_githubs_example,
    a_csv_file_has_every_batch_and_no_formula,
);

on_both_hosts!(computes_concurrent_misses_once);

fn a_cache_is_bounded_and_keeps_neither_an_error_nor_an_old_value(subject: Subject) {
    let get = |key| subject.get(&format!("/cached/{key}"));
    assert_eq!([get("bad").status, get("bad").status], [409, 409]);
    let values = ["a", "a", "b", "c", "c", "a"].map(|key| get(key).text().to_owned());
    assert_eq!(values.concat(), "AABCCA");
    subject.wait(3100);
    get("a");
    assert_eq!(subject.text_of("/notes"), "bad; bad; a; b; c; a; a");
}

fn computes_concurrent_misses_once(host: Host) {
    let Subject::Real(_, server) = &Subject::with(Some(host), super::CHORES) else {
        unreachable!()
    };
    server.get("/notes");
    std::thread::scope(|scope| {
        for _ in 0..20 {
            scope.spawn(|| assert_eq!(server.get("/cached/a").text(), "A"));
        }
    });
    assert_eq!(server.get("/notes").text(), "a");
}

fn a_signed_value_holds_for_its_purpose_and_its_time(subject: Subject) {
    let sign = |seconds| {
        subject
            .send(&Ask::form(&format!("/sign/{seconds}"), ""))
            .text()
            .to_owned()
    };
    let verify = |purpose: &str, token: &str| subject.get(&format!("/verify/{purpose}/{token}"));
    let [lasting, brief] = [3600, 1].map(sign);
    assert_eq!(verify("invite", &lasting).said(), (200, "Bö/?"));
    assert_eq!(verify("other", &lasting).status, 403);
    for place in 0..lasting.len() - 1 {
        let mut changed = lasting.clone();
        changed.replace_range(
            place..=place,
            if &lasting[place..=place] == "1" {
                "2"
            } else {
                "1"
            },
        );
        assert_eq!(verify("invite", &changed).status, 403, "{changed}");
    }
    subject.wait(2100);
    assert_eq!(
        verify("invite", &brief).json()["detail"],
        "This link has expired."
    );
}

/// The secret, the body and the signature are those of GitHub's page on validating webhook deliveries.
fn a_plain_signature_is_that_of_githubs_example(subject: Subject) {
    let signature = "sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17";
    let post = |body| Ask::post("/hooks/plain", "text/plain", body);
    let signed =
        |body, signature| subject.send(&post(body).header("x-hub-signature-256", signature));
    assert_eq!(
        signed("Hello, World!", signature).said(),
        (200, "Hello, World!")
    );
    assert_eq!(signed("Hello, World?", signature).status, 401);
    assert_eq!(signed("Hello, World!", &signature[..20]).status, 401);
    assert_eq!(subject.send(&post("Hello, World!")).status, 401);
}

fn a_csv_file_has_every_batch_and_no_formula(subject: Subject) {
    for text in ["=1+1", "say \"hi\", Bö", "@SUM(A1)", "-2", "a;=b"] {
        subject.console(json!({ "task": { "name": "add-note", "arguments": [["text", text]] } }));
    }
    let file = subject.get("/notes.csv");
    assert_eq!(
        file.header("content-disposition"),
        Some(r#"attachment; filename="notes.csv""#)
    );
    let lines = [
        "\u{feff}id,text",
        r#"1,"'=1+1""#,
        r#"2,"say ""hi"", Bö""#,
        r#"3,"'@SUM(A1)""#,
        r#"4,"'-2""#,
        r#"5,"a;'=b""#,
        "",
    ];
    assert_eq!(file.text(), lines.join("\r\n"));
}
