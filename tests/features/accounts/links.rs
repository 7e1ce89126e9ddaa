use super::{PASSWORD, PEOPLE, Visitor};
use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::Ask;

on_every_host!(with crate::accounts::PEOPLE => links_confirm_reset_log_in_and_move, asking_for_links_tells_nothing_and_floods_nobody,
    a_new_link_ends_the_earlier_ones, a_change_of_email_can_be_replaced_or_cancelled, confirming_takes_the_account_from_a_squatter,
    moving_to_another_s_address_confirms_nothing);

pub(super) fn token_in(mail: &str) -> Value {
    let link = mail
        .lines()
        .find(|line| line.starts_with("https://den.example/"))
        .unwrap();
    json!({"token": link.split_once("?token=").unwrap().1, "password": "wild salmon"})
}

/// Asks for a link, and gives its token.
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
    // A notice that was on its way may come first.
    let link = format!("https://den.example/{purpose}?token=");
    let new_mail = || {
        let mut mails = subject.in_tray(email).into_iter().skip(before);
        mails.find(|mail| mail.contains(&link))
    };
    subject.until(&link, || new_mail().is_some());
    subject.until_no_mail_is_being_sent();
    token_in(&new_mail().unwrap())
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
    // The account knows the phone from an earlier login.
    assert_eq!(phone.log_in("ann@example.com", PASSWORD), 200);
    phone.ok("log-out", json!({}));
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
        subject.until_no_mail_is_being_sent();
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

fn a_new_link_ends_the_earlier_ones(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    for purpose in ["confirm", "login", "reset"] {
        let links = [(); 2].map(|()| mailed(&subject, purpose, "ann@example.com"));
        let statuses = links.map(|link| ann.post(&format!("link/{purpose}/use"), link).status);
        assert_eq!(statuses, [403, 200], "{purpose}");
    }
}

fn a_change_of_email_can_be_replaced_or_cancelled(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    let stranger = Visitor::new(&subject);
    let ask = |email: &str| {
        ann.ok("move", json!({ "email": email }));
        assert_eq!(ann.change("own", "read", "")["pending"], email);
        token_in(&subject.await_in_tray(email, 1))
    };
    let mistyped = ask("anm@example.org");
    let cancelled = ask("an@example.org");
    assert_eq!(stranger.post("link/change/use", mistyped).status, 403);
    assert_eq!(ann.change("own", "cancel", "")["pending"], Value::Null);
    assert_eq!(stranger.post("link/change/use", cancelled).status, 403);

    ann.ok("link/change/use", ask("ann@example.org"));
    let account = ann.change("own", "read", "");
    assert_eq!(account["email"], "ann@example.org");
    assert_eq!(account["confirmed"], true);
    assert_eq!(account["pending"], Value::Null);
}

fn confirming_takes_the_account_from_a_squatter(subject: Subject) {
    let eve = Visitor::registered(&subject, "ann@example.com");
    let eves_script = Visitor::with_token(&subject, &eve.change("own", "token", "CI"));
    let ann = Visitor::new(&subject);
    let login = mailed(&subject, "login", "ann@example.com");
    assert_eq!(ann.post("link/login/use", login).status, 409);
    let confirm = mailed(&subject, "confirm", "ann@example.com");
    eve.ok("move", json!({"email": "eve@example.com"}));
    let eves_change = token_in(&subject.await_in_tray("eve@example.com", 1));

    for _ in 0..3 {
        mailed(&subject, "reset", "ann@example.com");
    }

    ann.ok("link/confirm/use", confirm);
    assert_eq!([eve.me(), eves_script.me()], [Value::Null, Value::Null]);
    assert_eq!(eve.log_in("ann@example.com", PASSWORD), 422);
    assert_eq!(eve.post("link/change/use", eves_change).status, 403);

    ann.ok(
        "link/reset/use",
        token_in(&subject.await_in_tray("ann@example.com Set a new password", 4)),
    );
    assert_eq!(ann.log_in("ann@example.com", "wild salmon"), 200);
    assert_eq!(ann.me()["confirmed"], true);
}

fn moving_to_another_s_address_confirms_nothing(subject: Subject) {
    let eve = Visitor::registered(&subject, "eve@example.com");
    eve.change("own", "confirm", "");
    eve.ok("move", json!({"email": "ann@example.com"}));
    let ann = Visitor::new(&subject);
    ann.ok(
        "link/change/use",
        token_in(&subject.await_in_tray("ann@example.com", 1)),
    );
    assert_eq!(eve.me()["confirmed"], false);

    let confirm = token_in(&subject.await_in_tray("ann@example.com Confirm your address", 1));
    assert_eq!(ann.post("link/confirm/use", confirm.clone()).status, 409);
    assert_eq!(eve.me()["confirmed"], false);
    // If both are one person after all, the link still works where they are logged in.
    eve.ok("link/confirm/use", confirm);
    assert_eq!(eve.me()["confirmed"], true);
}

#[test]
fn new_accounts_at_one_address_cannot_flood_it_with_notices() {
    let subject = Subject::with(None, PEOPLE);
    for number in 0..5 {
        let eve = Visitor::registered(&subject, "ann@example.com");
        eve.ok("move", json!({"email": format!("eve{number}@example.com")}));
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
