use super::Browser;
use crate::subject::Subject;
use serde_json::json;
use servy::router::with_query;
use servy_harness::Ask;

on_every_host!(with crate::tickets::TICKETS =>
    checked_queries_store_and_read_typed_values,
    a_patch_changes_only_what_it_sends,
    whatever_is_typed_can_be_searched_for,
    an_actor_s_checked_query_finds_a_clash,
);

fn checked_queries_store_and_read_typed_values(subject: Subject) {
    let browser = Browser::new(&subject);
    let first = [
        ("title", "Roof"),
        ("notes", " a\r\nb "),
        ("ref", "R-1"),
        ("hours", "1.5"),
        ("is_urgent", "on"),
    ];
    browser.post("/tickets", &first);
    browser.post(
        "/tickets",
        &[("title", "Tiles"), ("status", " DONE "), ("parent_id", "1")],
    );
    browser.post("/tickets", &[("title", "Later"), ("status", "on_hold")]);
    subject.column("UPDATE tickets SET opened_at = '2026-01-01 00:00:00'");

    assert_eq!(subject.get("/forwarded").json(), json!([20, 20]));
    let reply = subject.get("/rows?statuses=open&statuses=done");
    let literal = ":kept {as} text";
    let lines = json!([
        {"title": "Roof", "parent": null, "children": 1, "literal": literal},
        {"title": "Tiles", "parent": "Roof", "children": 0, "literal": literal},
    ]);
    let fields = json!({
        "title": "Roof", "status": "open", "notes": " a\r\nb ", "reference": "R-1", "hours": 1.5, "is_urgent": true,
        "parent_id": null, "team_id": null,
    });
    let ticket =
        json!({"id": 1, "fields": fields, "opened": "2026-01-01T00:00:00.000Z", "isSeen": false});
    assert_eq!(reply.json(), json!([lines, [3, 1.5], ticket, [1]]));
    assert!(reply.header("link").unwrap().ends_with("rel=\"next\""));
    assert_eq!(
        subject.column("SELECT status FROM tickets"),
        json!(["open", "done", "on_hold"])
    );
}

fn a_patch_changes_only_what_it_sends(subject: Subject) {
    Browser::new(&subject).post(
        "/tickets",
        &[("title", "Roof"), ("notes", "Leaks"), ("hours", "2")],
    );
    let patch = |body| subject.send(&Ask::json("/tickets/1", &body));
    let stored =
        || subject.column("SELECT json_array(title, notes, hours) FROM tickets")[0].clone();
    assert_eq!(
        (patch(json!({})).status, stored()),
        (303, json!(r#"["Roof","Leaks",2.0]"#))
    );
    assert_eq!(
        (
            patch(json!({"notes": null, "title": "Wall"})).status,
            stored()
        ),
        (303, json!(r#"["Wall",null,2.0]"#))
    );
    assert_eq!(
        patch(json!({"title": null})).json()["errors"],
        json!(["title blank"])
    );
}

fn whatever_is_typed_can_be_searched_for(subject: Subject) {
    for title in [
        "My e-mail is NOT sent",
        "Say \"hello\" (twice)",
        "Mail: bär*",
    ] {
        Browser::new(&subject).post("/tickets", &[("title", title)]);
    }
    let search =
        |path: &str, typed: &str| subject.get(&with_query(path.to_owned(), [("q", typed)]));
    for (typed, ids) in [
        ("e-mail", json!([1])),
        ("mail", json!([1, 3])),
        ("NOT", json!([1])),
        ("mail NOT sent", json!([1])),
        ("mail - sent", json!([1])),
        ("\"hello", json!([2])),
        ("(twice", json!([2])),
        ("mail: BÄR*", json!([3])),
        ("title:mail", json!([])),
        ("sent\0mail", json!([1])),
        ("hel", json!([])),
        ("*", json!([])),
        (" ", json!([])),
    ] {
        let reply = search("/search", typed);
        assert_eq!((reply.status, reply.json()), (200, ids), "{typed}");
    }
    for (typed, ids) in [
        ("say hel", json!([2])),
        ("e-ma", json!([1])),
        ("-", json!([])),
        ("", json!([])),
    ] {
        assert_eq!(search("/search?prefix=1", typed).json(), ids, "{typed}");
    }
    assert_eq!(
        search("/search", &"a ".repeat(51)).said(),
        (400, "A search may have 50 words.")
    );
}

fn an_actor_s_checked_query_finds_a_clash(subject: Subject) {
    let revise = |title, status| {
        let original = r#"{"title":["Untitled"],"status":["open"]}"#;
        let fields = [
            ("_original", original),
            ("title", title),
            ("status", status),
        ];
        Browser::new(&subject)
            .post("/draft", &fields)
            .text()
            .to_owned()
    };
    assert_eq!(revise("Ann's", "open"), "Ann's is Open");
    assert_eq!(revise("Untitled", "done"), "Ann's is Finished");
    assert_eq!(revise("Bo's", "open"), r#"["title changed"]"#);
}
