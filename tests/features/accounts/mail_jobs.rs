//! The jobs that send an account's mail, when the transport fails or a limit is reached.

use super::Visitor;
use super::links::token_in;
use crate::subject::Subject;
use serde_json::{Value, json};

on_every_host!(with crate::accounts::PEOPLE =>
    a_retry_by_hand_spends_no_quota,
    a_delayed_change_outlasts_logging_out_but_not_a_newer_one,
    a_new_request_ends_the_wait_of_its_job,
    whoever_gets_no_mail_can_learn_why,
);

impl Subject {
    /// Those of the queue `mail` in this state, once this many of them have had a try.
    #[track_caller]
    pub(super) fn mail_jobs(&self, state: &str, count: usize) -> Vec<Value> {
        let tried = || {
            let jobs: Vec<Value> = serde_json::from_value(
                self.get(&format!("/people/mail-jobs?state={state}")).json(),
            )
            .unwrap();
            Vec::from_iter(jobs.into_iter().filter(|job| job["reason"].is_string()))
        };
        self.until(&format!("{count} jobs are {state}"), || {
            tried().len() == count
        });
        tried()
    }

    /// Until its job has ended, another request for the same mail would be merged into that.
    #[track_caller]
    pub(super) fn until_no_mail_is_being_sent(&self) {
        self.until("no mail job runs", || {
            self.get("/people/mail-jobs?state=running").json() == json!([])
        });
    }
}

fn a_retry_by_hand_spends_no_quota(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    ann.ok("transport", json!({"is": "refusing"}));
    ann.ok("link/reset/send", json!({"email": "ann@example.com"}));
    for _ in 0..4 {
        ann.ok("retry", subject.mail_jobs("failed", 1).remove(0));
    }
    let failed = subject.mail_jobs("failed", 1).remove(0);
    ann.ok("transport", json!({"is": "up"}));
    ann.ok("retry", failed);
    subject.await_in_tray("ann@example.com Set", 1);
    subject.until_no_mail_is_being_sent();
    ann.ok("link/reset/send", json!({"email": "ann@example.com"}));
    subject.await_in_tray("ann@example.com Set", 2);
}

fn a_delayed_change_outlasts_logging_out_but_not_a_newer_one(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    ann.ok("transport", json!({"is": "down"}));
    ann.ok("move", json!({"email": "anm@example.org"}));
    subject.mail_jobs("waiting", 2);
    ann.ok("move", json!({"email": "ann@example.org"}));
    let waiting = subject.mail_jobs("waiting", 4);
    ann.ok("log-out", json!({}));
    ann.ok("transport", json!({"is": "up"}));
    for job in waiting {
        ann.ok("retry", job);
    }
    assert_eq!(
        subject.mail_jobs("cancelled", 1)[0]["reason"],
        "the request was cancelled or replaced, or is too old"
    );
    let link = token_in(&subject.await_in_tray("ann@example.org", 1));
    assert_eq!(ann.ok("link/change/use", link), "ann@example.org");
    assert!(subject.in_tray("anm@").is_empty());
}

fn a_new_request_ends_the_wait_of_its_job(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    ann.ok("transport", json!({"is": "down"}));
    ann.ok("link/reset/send", json!({"email": "ann@example.com"}));
    // The transport has asked for a pause of ten minutes.
    subject.mail_jobs("waiting", 1);
    ann.ok("transport", json!({"is": "up"}));
    ann.ok("link/reset/send", json!({"email": "ann@example.com"}));
    subject.await_in_tray("ann@example.com Set", 1);
}

fn whoever_gets_no_mail_can_learn_why(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    for count in 1..=3 {
        ann.ok("own-link", json!({}));
        subject.await_in_tray("ann@example.com Confirm", count);
        subject.until_no_mail_is_being_sent();
    }
    let refused = ann.post("own-link", json!({}));
    assert_eq!(
        (refused.status, refused.header("retry-after")),
        (429, Some("3600"))
    );

    let reason_for = |email: &str, count| {
        ann.ok("link/confirm/send", json!({ "email": email }));
        let job = subject.mail_jobs("cancelled", count).remove(0);
        assert_eq!(job["failures"], 0);
        subject.wait(10);
        job["reason"].clone()
    };
    assert_eq!(
        reason_for("ann@example.com", 1),
        "the address has had as many of these mails as it may for now"
    );
    assert_eq!(
        reason_for("bo@example.com", 2),
        "no account has that address"
    );
    ann.change("own", "confirm", "");
    assert_eq!(ann.post("own-link", json!({})).status, 409);
    assert_eq!(
        reason_for("ann@example.com", 3),
        "the address is confirmed already"
    );
    ann.change("own", "suspend", "");
    assert_eq!(reason_for("ann@example.com", 4), "the account is suspended");
}
