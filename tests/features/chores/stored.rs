//! What a release of format 10 has stored.

use crate::subject::Subject;
use servy_harness::{Ask, Host, on_both_hosts};

on_both_hosts!(opens_format_10);

/// It has a job that waits, with a language, a zone and a log field, and metrics with a slow query.
fn opens_format_10(host: Host) {
    for subject in Subject::from_fixtures(host, "format-10", super::CHORES[0]) {
        assert!(
            subject
                .text_of("/dashboard")
                .contains("WITH RECURSIVE slow")
        );
        subject.send(&Ask::form("/hurry", ""));
        subject.until("the job has run", || {
            subject.text_of("/notes") == "Hallo, Europe/Berlin!"
        });
        subject.until_logged("north");
    }
}
