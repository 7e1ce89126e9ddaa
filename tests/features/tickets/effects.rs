use super::TICKETS;
use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::{Ask, Connection, Host, Reply, on_both_hosts};
use std::time::Duration;

on_every_host!(with crate::tickets::TICKETS =>
    a_transaction_gives_typed_results_and_runs_its_effects,
    one_that_is_undone_has_no_effect,
    a_misplaced_id_stores_nothing_and_says_why,
);
on_both_hosts!(under_kills_each_stored_ticket_is_announced_and_no_other);

fn post(subject: &Subject, target: &str) -> Reply {
    subject.send(&Ask::form(target, ""))
}

pub fn announced(subject: &Subject) -> Value {
    subject.column("SELECT ticket_id || ' ' || title FROM announcements ORDER BY ticket_id")
}

/// A queue has this timer until a few seconds after it has last held a job.
pub fn until_nothing_is_held(subject: &Subject) {
    subject.until("no job is held", || {
        !subject
            .get("/dashboard?view=actors")
            .text()
            .contains("held")
    });
}

/// How many wait, are being sent, have failed and are sent.
fn mails(subject: &Subject) -> Value {
    subject.get("/mails").json()
}

fn a_transaction_gives_typed_results_and_runs_its_effects(subject: Subject) {
    subject.column("INSERT INTO sqlite_sequence VALUES ('tickets', 40)");
    let events = ["opened", "assigned"];
    assert_eq!(
        post(&subject, "/open/Roof").json(),
        json!([41, [1, 1], events, null])
    );
    assert_eq!(
        post(&subject, "/open/Wall?after=roof&mail=bjorn@example.com").json(),
        json!([42, [1, 1], events, 41])
    );
    assert_eq!(
        subject.column("SELECT ticket_id FROM events"),
        json!([41, 41, 42, 42])
    );
    subject.until("both are announced", || {
        announced(&subject) == json!(["41 Roof", "42 Wall"])
    });
    subject.until("the mail is sent", || {
        mails(&subject) == json!([0, 0, 0, 1])
    });

    if subject.host().is_none() {
        subject.wait(31 * 86_400_000);
        subject.meter().assert_idle_month_is_free();
        post(&subject, "/open/Door");
        assert_eq!(
            subject.column("SELECT count(*) FROM servy_commits"),
            json!([1])
        );
    }
}

fn one_that_is_undone_has_no_effect(subject: Subject) {
    post(&subject, "/open/Roof?ref=R-1");
    for (target, status) in [
        ("/open/Taken?ref=R-1&mail=bjorn@example.com", 422),
        ("/open/Aborted?after=nothing&mail=bjorn@example.com", 409),
        ("/open/Unaddressed?mail=ann", 422),
    ] {
        assert_eq!(post(&subject, target).status, status, "{target}");
    }
    until_nothing_is_held(&subject);
    subject.until("the first is announced", || {
        announced(&subject) == json!(["1 Roof"])
    });
    assert_eq!(subject.column("SELECT count(*) FROM events"), json!([2]));
    assert_eq!(mails(&subject), json!([0, 0, 0, 0]));
}

fn a_misplaced_id_stores_nothing_and_says_why(subject: Subject) {
    for (way, cause) in [
        ("too-early", "in a step after the insert"),
        ("alone", "only in its own transaction"),
        ("job-too-early", "in a step after the insert"),
        ("keyed", "unique_key cannot have a RowId"),
        ("no-rowid", "no such column: rowid"),
        ("no-row", "no row was inserted"),
        ("upsert", "has no DO UPDATE"),
        ("missing-row", "no row was found"),
    ] {
        let reply = post(&subject, &format!("/misuse/{way}"));
        assert!(
            reply.status == 500 && reply.text().contains(cause),
            "{way}: {}",
            reply.text()
        );
    }
    let count = "SELECT (SELECT count(*) FROM tickets) + (SELECT count(*) FROM users) + (SELECT count(*) FROM events)";
    assert_eq!(subject.column(count), json!([0]));
    if subject.host().is_none() {
        until_nothing_is_held(&subject);
        assert_eq!(announced(&subject), json!([]));
    }
}

fn under_kills_each_stored_ticket_is_announced_and_no_other(host: Host) {
    let mut subject = Subject::with(Some(host), TICKETS);
    let mut confirmed = 0;
    for round in 0..15 {
        let Subject::Real(_, server) = &subject else {
            unreachable!()
        };
        assert_eq!(post(&subject, &format!("/open/{round}")).status, 200);
        let open_tickets = |(sender, mut connection): (usize, Connection)| {
            std::thread::spawn(move || {
                let open = |number| {
                    connection.send(&Ask::form(&format!("/open/{round}-{sender}-{number}"), ""))
                };
                (0..)
                    .map(open)
                    .map_while(Result::ok)
                    .take_while(|reply| reply.status == 200)
                    .count()
            })
        };
        let senders: Vec<_> = (0..8)
            .map(|sender| (sender, server.connect()))
            .map(open_tickets)
            .collect();
        std::thread::sleep(Duration::from_millis(150 + 20 * round));
        subject = subject.restart_with("TICKETS", "on");
        confirmed += senders
            .into_iter()
            .map(|sender| sender.join().unwrap())
            .sum::<usize>();
    }
    until_nothing_is_held(&subject);
    let stored = subject.column("SELECT id || ' ' || title FROM tickets ORDER BY id");
    subject.until("each is announced, once", || announced(&subject) == stored);
    let given_up = subject.column("SELECT count(*) FROM servy_commits WHERE row_ids IS NULL")[0]
        .as_u64()
        .unwrap();
    let stored = stored.as_array().unwrap().len();
    println!("{confirmed} were confirmed, {stored} stored and announced, and {given_up} given up");
    assert!(stored >= confirmed + 15);
    assert!(
        given_up > 0 || stored > confirmed + 15,
        "no kill has cut a transaction off"
    );
}
