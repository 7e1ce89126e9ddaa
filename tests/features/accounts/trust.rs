//! Logins that are trusted for a moment after they were checked.

use super::{PASSWORD, PEOPLE, Visitor};
use crate::subject::Subject;
use serde_json::{Value, json};
use servy::test::Unit;
use servy_harness::{Ask, Host};

const TRUSTING: &[(&str, &str)] = &[
    PEOPLE[0],
    PEOPLE[1],
    ("TRUST_LOGINS_MS", "60000"),
    ("LOG_LEVEL", "debug"),
];

on_every_host!(with crate::accounts::trust::TRUSTING =>
    a_trusted_login_spares_the_call_to_its_account,
    a_change_counts_at_once_where_it_is_made,
    check_recent_passes_though_the_login_was_trusted,
);

impl Subject {
    /// How many messages have gone to accounts.
    fn calls_to_accounts(&self, work: impl FnOnce()) -> u64 {
        let count = || match self.host() {
            None => self.meter().total()[Unit::ObjectRequests],
            Some(Host::Edge) => self.get("/rig/counts").json()["deliveries"]
                .as_u64()
                .unwrap(),
            Some(Host::Native) => self.log().matches("servy-account took").count() as u64,
        };
        let before = count();
        work();
        count() - before
    }
}

fn a_trusted_login_spares_the_call_to_its_account(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    let script = Visitor::with_token(&subject, &ann.change("own", "token", "CI"));
    for visitor in [&ann, &script] {
        assert_eq!(subject.calls_to_accounts(|| drop(visitor.me())), 1);
        let again = || assert_eq!(visitor.me()["email"], "ann@example.com");
        assert_eq!(
            subject.calls_to_accounts(|| (0..5).for_each(|_| again())),
            0
        );
        let write = || drop(visitor.ok("scope", json!({"scope": "read"})));
        assert_eq!(subject.calls_to_accounts(write), 1);
    }
}

fn a_change_counts_at_once_where_it_is_made(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    let phone = Visitor::new(&subject);
    phone.log_in("ann@example.com", PASSWORD);
    assert_eq!(phone.me()["admin"], false);
    ann.change("own", "grant", "admin");
    assert_eq!(phone.me()["admin"], true);
    ann.change("own", "password", "wild salmon");
    assert_eq!(phone.me(), Value::Null);
}

fn check_recent_passes_though_the_login_was_trusted(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    ann.me();
    let calls = subject.calls_to_accounts(|| {
        let reply = ann.send(Ask::get("/people/sensitive?echo=honey"));
        assert_eq!((reply.status, reply.text()), (200, "honey"));
    });
    assert_eq!(calls, 1);
}
