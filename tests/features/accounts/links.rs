use super::{PASSWORD, PEOPLE, Visitor};
use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::Ask;

on_every_host!(with crate::accounts::PEOPLE => links_confirm_reset_log_in_and_move, asking_for_links_tells_nothing_and_floods_nobody);

fn token_in(mail: &str) -> Value {
    let link = mail
        .lines()
        .find(|line| line.starts_with("https://den.example/"))
        .unwrap();
    json!({"token": link.split_once("?token=").unwrap().1, "password": "wild salmon"})
}

pub(super) fn mailed(subject: &Subject, purpose: &str, email: &str) -> Value {
    let before = subject.in_tray(email).len();
    let ask = Ask::json(
        &format!("/people/link/{purpose}/send"),
        &json!({ "email": email }),
    );
    assert_eq!(
        subject
            .send(&ask.header("x-forwarded-host", "evil.example"))
            .status,
        200
    );
    token_in(&subject.await_in_tray(email, before + 1))
}

fn links_confirm_reset_log_in_and_move(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    let phone = Visitor::new(&subject);
    let id = ann.id();
    let works_once = |purpose: &str, token: &Value| {
        let other = if purpose == "login" { "reset" } else { "login" };
        let steps = [
            (other, "use"),
            (purpose, "check"),
            (purpose, "check"),
            (purpose, "use"),
            (purpose, "use"),
            (purpose, "check"),
        ];
        assert!(
            Visitor::with_token(&subject, &token["token"])
                .me()
                .is_null()
        );
        let statuses = steps.map(|(purpose, verb)| {
            phone
                .post(&format!("link/{purpose}/{verb}"), token.clone())
                .status
        });
        assert_eq!(statuses, [403, 200, 200, 200, 403, 403], "{purpose}");
    };
    works_once("confirm", &mailed(&subject, "confirm", "ann@example.com"));
    assert_eq!(
        (&ann.me()["confirmed"], phone.me().is_null()),
        (&json!(true), true)
    );
    ann.ok(
        "link/login/use",
        mailed(&subject, "login", "ann@example.com"),
    );
    works_once("login", &mailed(&subject, "login", "ann@example.com"));
    assert_eq!(phone.id(), id);
    works_once("reset", &mailed(&subject, "reset", "ann@example.com"));
    assert!(ann.me().is_null() && phone.me().is_null());
    assert_eq!(
        [PASSWORD, "wild salmon"].map(|password| ann.log_in("ann@example.com", password)),
        [422, 200]
    );

    let of_the_old_address = mailed(&subject, "reset", "ann@example.com");
    ann.ok("move", json!({"email": "New@example.com"}));
    assert!(
        subject
            .await_in_tray("ann@example.com Your address is about", 1)
            .contains("new@example.com")
    );
    assert_eq!(ann.me()["email"], "ann@example.com");
    works_once(
        "change",
        &token_in(&subject.await_in_tray("new@example.com", 1)),
    );
    assert_eq!(
        ann.me(),
        json!({"id": id, "email": "new@example.com", "confirmed": true, "admin": false})
    );
    subject.await_in_tray("ann@example.com Your address has changed", 1);
    assert_eq!(phone.post("link/reset/use", of_the_old_address).status, 403);
}

fn asking_for_links_tells_nothing_and_floods_nobody(subject: Subject) {
    let anyone = Visitor::registered(&subject, "ann@example.com");
    for _ in 0..6 {
        let [known, unknown] = ["ann@example.com", "bo@example.com"]
            .map(|email| anyone.ok("link/reset/send", json!({ "email": email })));
        assert_eq!(known, unknown);
        subject.wait(300);
    }
    mailed(&subject, "confirm", "ann@example.com");
    assert_eq!(
        ["ann@example.com Set", "bo@"].map(|start| subject.in_tray(start).len()),
        [3, 0]
    );
    assert!(
        !String::from_utf8(subject.get("/backup").body)
            .unwrap()
            .contains(r#""key":"bo@example.com""#)
    );
}

#[test]
fn links_run_out_and_the_quota_comes_back() {
    let subject = Subject::with(None, PEOPLE);
    let ann = Visitor::registered(&subject, "ann@example.com");
    for (purpose, minutes) in [
        ("login", 15),
        ("reset", 60),
        ("confirm", 1440),
        ("reset", 60),
        ("reset", 60),
        ("reset", 60),
    ] {
        let token = mailed(&subject, purpose, "ann@example.com");
        let check_after = |millis| {
            (
                subject.wait(millis),
                ann.post(&format!("link/{purpose}/check"), token.clone())
                    .status,
            )
                .1
        };
        assert_eq!(
            [check_after(minutes * 60_000 - 1000), check_after(1000)],
            [200, 403]
        );
    }
}

#[test]
fn the_owner_of_an_address_is_not_let_into_an_account_that_another_has_the_password_of() {
    let subject = Subject::with(None, PEOPLE);
    let eve = Visitor::registered(&subject, "ann@example.com");
    let ann = Visitor::new(&subject);
    ann.ok(
        "link/confirm/use",
        mailed(&subject, "confirm", "ann@example.com"),
    );
    assert_eq!(
        ann.post(
            "link/login/use",
            mailed(&subject, "login", "ann@example.com")
        )
        .status,
        409
    );
    ann.ok(
        "link/reset/use",
        mailed(&subject, "reset", "ann@example.com"),
    );
    ann.ok(
        "link/login/use",
        mailed(&subject, "login", "ann@example.com"),
    );
    assert_eq!(
        (eve.me().is_null(), eve.log_in("ann@example.com", PASSWORD)),
        (true, 422)
    );
}

#[test]
fn new_accounts_at_one_address_cannot_flood_it_with_notices() {
    let subject = Subject::with(None, PEOPLE);
    for _ in 0..5 {
        let eve = Visitor::registered(&subject, "ann@example.com");
        eve.ok("move", json!({"email": "eve@example.com"}));
        subject.wait(100);
        eve.change("own", "delete", "");
    }
    assert_eq!(subject.in_tray("ann@example.com").len(), 3);
}

#[test]
fn a_change_of_email_is_stopped_by_a_new_password_and_by_the_address_s_owner() {
    let subject = Subject::with(None, PEOPLE);
    let ann = Visitor::registered(&subject, "ann@example.com");
    let _ = Visitor::registered(&subject, "taken@example.com");
    let ask = |email| {
        (
            ann.ok("move", json!({ "email": email })),
            token_in(&subject.await_in_tray(email, 1)),
        )
            .1
    };
    assert_eq!(
        ann.post("link/change/use", ask("taken@example.com")).status,
        422
    );
    let token = ask("eve@example.com");
    ann.change("own", "password", "wild salmon");
    assert_eq!(
        (
            ann.post("link/change/use", token).status,
            ann.me()["email"].take()
        ),
        (403, json!("ann@example.com"))
    );
}

#[test]
fn no_link_is_sent_without_a_public_url() {
    let subject = Subject::with(None, &PEOPLE[..1]);
    Visitor::registered(&subject, "ann@example.com")
        .ok("link/reset/send", json!({"email": "ann@example.com"}));
    subject.until_logged("a link needs the setting PUBLIC_URL");
    assert!(subject.in_tray("").is_empty());
}
