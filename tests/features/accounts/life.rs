use super::{PASSWORD, PEOPLE, Visitor};
use crate::subject::Subject;
use serde_json::json;
use servy::accounts::{self, Email};
use servy::{Error, Host};
use std::task::Poll;

on_every_host!(
    with crate::accounts::PEOPLE =>
    an_account_is_found_changed_suspended_and_deleted,
    passwords_are_taken_as_people_type_them,
    a_stranger_does_not_lock_out_a_known_browser,
);

fn an_account_is_found_changed_suspended_and_deleted(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    let admin = Visitor::registered(&subject, "bo@example.com");
    let id = &ann.id();
    assert_eq!(
        admin
            .post(
                &format!("account/{id}/email"),
                json!({"value": "BO@example.com"})
            )
            .status,
        422
    );
    for email in [
        "cy@example.com",
        "ann@example.com",
        "Di@example.com",
        "di@example.com",
    ] {
        admin.change(id, "email", email);
    }
    admin.change(id, "profile", "Likes 熊");
    assert_eq!(
        admin
            .post(
                &format!("account/{id}/profile"),
                json!({"value": "x".repeat(70_000)})
            )
            .status,
        413
    );
    let found = admin.change("di@example.com", "grant", "admin");
    assert_eq!(
        (&found["id"], &found["profile"]["bio"]),
        (&json!(id), &json!("Likes 熊"))
    );
    assert_eq!(
        ann.me(),
        json!({"id": id, "email": "di@example.com", "confirmed": false, "admin": true})
    );
    admin.change(id, "demote", "admin");
    assert_eq!(ann.me()["admin"], false);
    assert_eq!(
        Visitor::new(&subject).log_in("ann@example.com", PASSWORD),
        422
    );
    assert_ne!(Visitor::registered(&subject, "ann@example.com").id(), *id);

    admin.change(id, "suspend", "");
    assert!(ann.me().is_null());
    assert_eq!(
        [
            ann.log_in("di@example.com", "wrong"),
            ann.log_in("di@example.com", PASSWORD)
        ],
        [422, 403]
    );
    admin.change(id, "reinstate", "");
    assert_eq!(ann.log_in("di@example.com", PASSWORD), 200);

    admin.change(id, "delete", "");
    assert!(ann.me().is_null());
    assert_eq!(
        subject.await_in_tray("deleted", 1),
        format!("deleted {id} di@example.com")
    );
    subject.until("its storage is gone", || {
        let backup = String::from_utf8(subject.get("/backup").body).unwrap();
        [id, "di@example.com", "cy@example.com"]
            .iter()
            .all(|key| !backup.contains(&format!(r#""key":"{key}""#)))
    });
    for unknown in [id, "nobody", ""] {
        assert_eq!(
            admin
                .post(&format!("account/{unknown}/read"), json!({}))
                .status,
            404
        );
    }
    assert_ne!(Visitor::registered(&subject, "di@example.com").id(), *id);
}

fn passwords_are_taken_as_people_type_them(subject: Subject) {
    let ann = Visitor::new(&subject);
    let register = |password| {
        ann.post(
            "register",
            json!({"email": "ann@example.com", "password": password}),
        )
        .status
    };
    assert_eq!(
        [
            register("cafe\u{301} ab"),
            register("cafe\u{301} \u{1112}\u{1161}\u{11ab} noir")
        ],
        [422, 200]
    );
    let tries = ["café 한 noir", "cafe\u{301} 한 noir", "cafe 한 noir"];
    assert_eq!(
        tries.map(|password| ann.log_in("ann@example.com", password)),
        [200, 200, 422]
    );
    for verb in ["register", "check-new"] {
        let refusal = ann.post(
            verb,
            json!({"email": "ann@example.com", "password": "short"}),
        );
        assert!(
            refusal.text().contains("is already registered")
                && refusal.text().contains("at least 8"),
            "{}",
            refusal.text()
        );
    }
}

fn a_stranger_does_not_lock_out_a_known_browser(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    let eve = Visitor::registered(&subject, "eve@example.com");
    ann.ok("log-out", json!({}));
    assert_eq!(
        [(); 6].map(|()| eve.log_in("ann@example.com", "wrong")),
        [422, 422, 422, 422, 422, 429]
    );
    assert_eq!(
        [&ann, &eve].map(|visitor| visitor.log_in("ann@example.com", PASSWORD)),
        [200, 429]
    );
    assert_eq!(
        [(); 6].map(|()| ann.post("prove", json!({"password": "wrong"})).status)[4..],
        [422, 429]
    );
}

#[test]
fn a_sensitive_change_needs_a_recent_password() {
    let subject = Subject::with(None, PEOPLE);
    let ann = Visitor::registered(&subject, "ann@example.com");
    let ask = || ann.post("move", json!({"email": "bo@example.com"})).status;
    subject.wait(600_000);
    assert_eq!(
        [
            ask(),
            ann.post("prove", json!({"password": "wrong"})).status,
            ask()
        ],
        [403, 422, 403]
    );
    ann.ok("prove", json!({ "password": PASSWORD }));
    assert_eq!([(); 4].map(|()| ask()), [200, 200, 200, 429]);
}

#[test]
fn a_login_that_was_just_checked_still_runs_out_on_time() {
    let subject = Subject::with(None, PEOPLE);
    let ann = Visitor::registered(&subject, "ann@example.com");
    let token = ann.ok(
        "token",
        json!({"email": "ann@example.com", "password": PASSWORD}),
    );
    let client = Visitor::with_token(&subject, &token);
    subject.wait(14 * 86_400_000 - 1000);
    assert_eq!(
        [(); 2].map(|()| client.me()["email"].take()),
        ["ann@example.com"; 2]
    );
    subject.wait(1000);
    assert!(client.me().is_null());
}

fn email(text: &str) -> Email {
    text.parse().unwrap()
}

async fn move_to(host: &Host, id: &str, new: &str) -> servy::Result<()> {
    accounts::find(host, id)
        .await?
        .ok_or_else(|| Error::not_found("gone"))?
        .set_email(email(new))
        .await
}

/// Runs the works a poll at a time, in the order of `turns`, and drops them there. Gives how each has ended.
fn interleave<const N: usize>(
    subject: &Subject,
    works: [impl Future<Output = servy::Result<()>>; N],
    turns: &[usize],
) -> [Option<bool>; N] {
    let Subject::Memory(client) = subject else {
        unreachable!()
    };
    let mut works = works.map(Box::pin);
    let mut ends = [None; N];
    for &turn in turns {
        if ends[turn].is_none() {
            let polled = client.memory().block_on(std::future::poll_fn(|cx| {
                Poll::Ready(works[turn].as_mut().poll(cx))
            }));
            ends[turn] = if let Poll::Ready(end) = polled {
                Some(end.is_ok())
            } else {
                None
            };
            subject.wait(0);
        }
    }
    ends
}

fn host_of(subject: &Subject) -> Host {
    if let Subject::Memory(client) = subject {
        client.memory().host()
    } else {
        unreachable!()
    }
}

#[test]
fn a_change_of_email_that_is_cut_off_at_any_step_leaves_one_working_account() {
    let mut cuts = Vec::new();
    for steps in 0.. {
        let subject = Subject::with(None, PEOPLE);
        let ann = Visitor::registered(&subject, "old@example.com");
        let host = host_of(&subject);
        let id = ann.id();
        let [end] = interleave(
            &subject,
            [move_to(&host, &id, "new@example.com")],
            &vec![0; steps],
        );
        let has_moved = ann.me()["email"] == "new@example.com";
        let (own, other) = if has_moved {
            ("new@example.com", "old@example.com")
        } else {
            ("old@example.com", "new@example.com")
        };
        assert_eq!(
            [own, other].map(|email| Visitor::new(&subject).log_in(email, PASSWORD)),
            [200, 422]
        );
        assert_ne!(Visitor::registered(&subject, other).id(), id);
        subject.wait(3_600_000);
        assert_eq!(
            [own, other].map(|email| ann.change(email, "read", "")["id"] == *id),
            [true, false]
        );
        cuts.push(has_moved);
        if end.is_some() {
            break;
        }
    }
    assert!(
        cuts.iter().filter(|has_moved| !**has_moved).count() >= 5 && cuts.ends_with(&[true, true]),
        "{cuts:?}"
    );
}

#[test]
fn of_two_who_want_one_email_in_any_order_one_gets_it() {
    let subject = Subject::with(None, PEOPLE);
    let host = host_of(&subject);
    let ids =
        ["a@example.com", "b@example.com"].map(|email| Visitor::registered(&subject, email).id());
    for order in 0..1 << 10 {
        let wanted = format!("wanted-{order}@example.com");
        let turns: Vec<usize> = [0, 1]
            .into_iter()
            .chain((0..10).map(|bit| order >> bit & 1))
            .chain([0, 1].repeat(10))
            .collect();
        let ends = interleave(
            &subject,
            ids.each_ref().map(|id| move_to(&host, id, &wanted)),
            &turns,
        )
        .map(Option::unwrap);
        let owner = Visitor::new(&subject).change(&wanted, "read", "")["id"].take();
        assert_eq!(ends, ids.each_ref().map(|id| owner == *id), "{turns:?}");
    }
}

#[test]
fn a_request_that_outlasts_its_login_changes_nothing() {
    let subject = Subject::with(None, PEOPLE);
    let ann = Visitor::registered(&subject, "ann@example.com");
    assert_eq!(
        ann.post("account/own/late", json!({"value": "wild salmon"}))
            .status,
        401
    );
    assert_eq!(
        ann.change("ann@example.com", "read", "")["logins"],
        json!([])
    );
}

#[test]
fn a_socket_closes_when_it_loses_a_role() {
    let subject = Subject::with(None, PEOPLE);
    let Subject::Memory(client) = &subject else {
        unreachable!()
    };
    let mut browser = client.browser();
    let admin = Visitor::new(&subject);
    browser.submit(
        "/people/register",
        &[("email", "ann@example.com"), ("password", PASSWORD)],
    );
    admin.change("ann@example.com", "grant", "admin");
    let socket = browser.connect("/people/socket/websocket").unwrap();
    let is_closed_without = |role| {
        (
            admin.change("ann@example.com", "demote", role),
            subject.wait(100),
            socket.close_code().is_some(),
        )
            .2
    };
    assert_eq!(["cook", "admin"].map(is_closed_without), [false, true]);
}
