//! Accounts as earlier releases stored them.

use super::{PASSWORD, PEOPLE, Visitor};
use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::{Ask, Host, on_both_hosts};

on_every_host!(with crate::accounts::PEOPLE => the_first_release_s_accounts_ids_and_cookies_work);
on_both_hosts!(opens_the_accounts_of_format_4);

pub(super) fn fixture(path: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../fixtures/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// That release made these with its clock far ahead, so that the cookie lasts. Ann's password had its accent decomposed.
fn the_first_release_s_accounts_ids_and_cookies_work(subject: Subject) {
    let made: Value = serde_json::from_slice(&fixture("format-1-accounts/made.json")).unwrap();
    let ann = Visitor::new(&subject);
    let anyone = Visitor::new(&subject);
    let id = made["id"].as_str().unwrap();
    assert_eq!(
        anyone.post(&format!("account/{id}/read"), json!({})).status,
        404
    );
    assert_eq!(
        subject
            .send(&Ask::post(
                "/backup",
                "",
                fixture("format-1-accounts/backup.jsonl")
            ))
            .status,
        200
    );
    subject.wait(1100);
    assert_eq!(anyone.change(id, "read", "")["email"], "ann@example.com");

    ann.cookies
        .borrow_mut()
        .insert("session".into(), made["cookie"].as_str().unwrap().into());
    assert_eq!(
        ann.me(),
        json!({"id": id, "email": "ann@example.com", "confirmed": false, "admin": true})
    );
    assert_eq!(
        anyone
            .post(
                "register",
                json!({"email": "ann@example.com", "password": PASSWORD})
            )
            .status,
        422
    );
    assert_eq!(
        ["café noir", "cafe\u{301} noir"]
            .map(|password| anyone.log_in("ann@example.com", password)),
        [200, 200]
    );

    let by_token = Visitor::with_token(&subject, &ann.change("own", "token", "CI"));
    ann.change("own", "email", "new@example.com");
    let heir = Visitor::registered(&subject, "ann@example.com");
    assert_eq!([ann.id(), by_token.id()], [id, id]);
    assert_eq!(
        (
            anyone.change(id, "read", "")["email"].take(),
            anyone.log_in("new@example.com", "café noir")
        ),
        (json!("new@example.com"), 200)
    );
    ann.change("own", "delete", "");
    subject.await_in_tray("deleted", 1);
    assert_eq!(
        (
            anyone.post(&format!("account/{id}/read"), json!({})).status,
            heir.log_in("ann@example.com", PASSWORD)
        ),
        (404, 200)
    );
}

#[test]
fn an_old_id_is_found_among_many_actors() {
    let subject = Subject::with(None, PEOPLE);
    subject.send(&Ask::post(
        "/backup",
        "",
        fixture("format-1-accounts/backup.jsonl"),
    ));
    (0..350).for_each(|key| subject.execute(&key.to_string(), ["SELECT 1"]));
    let made: Value = serde_json::from_slice(&fixture("format-1-accounts/made.json")).unwrap();
    assert_eq!(
        Visitor::new(&subject).change(made["id"].as_str().unwrap(), "read", "")["email"],
        "ann@example.com"
    );
}

fn opens_the_accounts_of_format_4(host: Host) {
    let token: Value = serde_json::from_slice(&fixture("format-4/tokens.json")).unwrap();
    let [opened, imported] = Subject::from_fixtures(host, "format-4", PEOPLE[0]);
    for (subject, token) in [
        (opened, &token[format!("{host:?}")]),
        (imported, &token["Native"]),
    ] {
        let account = Visitor::with_token(&subject, token).change("own", "read", "");
        assert_eq!(
            (
                &account["email"],
                &account["profile"]["bio"],
                &account["confirmed"]
            ),
            (&json!("new@example.com"), &json!("熊"), &json!(true))
        );
        assert_eq!(
            ["new@example.com", "ann@example.com"]
                .map(|email| Visitor::new(&subject).log_in(email, PASSWORD)),
            [200, 422]
        );
    }
}

/// On the memory host, whose clock is before the end of these fixtures' logins and links.
#[test]
fn a_change_of_email_whose_mail_had_failed_can_be_finished() {
    for name in ["format-5-accounts", "format-6"] {
        let subject = Subject::with(None, PEOPLE);
        let import = Ask::post("/backup", "", fixture(&format!("{name}/backup.jsonl")));
        assert_eq!(subject.send(&import).status, 200);
        let ann = Visitor::new(&subject);
        ann.ok("retry", subject.mail_jobs("failed", 1).remove(0));
        let link = super::links::token_in(&subject.await_in_tray("new@example.com", 1));
        assert_eq!(ann.ok("link/change/use", link), "new@example.com", "{name}");
        assert_eq!(ann.log_in("new@example.com", PASSWORD), 200);
    }
}
