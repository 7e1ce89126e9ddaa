//! What a release of format 9 has stored.

use super::effects::{announced, until_nothing_is_held};
use super::{Browser, TICKETS};
use crate::subject::Subject;
use serde_json::json;
use servy_harness::{Ask, Host, on_both_hosts};

on_both_hosts!(opens_format_9);

/// It has a user with a team, a form that was sent, and tickets with their jobs. The hosts were killed while jobs were held.
fn opens_format_9(host: Host) {
    for subject in Subject::from_fixtures(host, "format-9", TICKETS[0]) {
        let ann = Browser::new(&subject);
        ann.post(
            "/log-in",
            &[("email", "anna@example.com"), ("password", "sweet honey")],
        );
        ann.post("/me/email", &[("email", "annie@example.com")]);
        let members = "SELECT email || ' of ' || name FROM users JOIN teams ON owner_id = users.id";
        subject.until("the row follows", || {
            subject.column(members) == json!(["annie@example.com of Bears"])
        });

        assert_eq!(subject.send(&Ask::form("/open/New", "")).status, 200);
        until_nothing_is_held(&subject);
        let opened = subject
            .column("SELECT id || ' ' || title FROM tickets WHERE title != 'By form' ORDER BY id");
        assert_eq!(opened[0], "2 First");
        subject.until("each is announced", || announced(&subject) == opened);
    }
}
