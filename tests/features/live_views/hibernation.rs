//! Live views' timers, async work and presence on every host. The client has tests of its own.

use crate::sockets::Client;
use crate::subject::Subject;
use serde_json::json;

on_every_host!(what_a_view_has_going_on_outlasts_hibernation_and_writes_no_rows);

/// Past the 10 s after which the edge hibernates an idle object.
const LONG_MS: u64 = 13_000;

struct Desk<'a>(&'a Subject, Client<'a>);

impl<'a> Desk<'a> {
    fn open(subject: &'a Subject) -> Self {
        let mut desk = Self(subject, Client::open(subject, "/desk"));
        desk.1.send(r#"["mount","1","","",""]"#);
        desk.sees("mounted");
        desk
    }

    fn push(&mut self, event: &str, form: &str) {
        self.1
            .send(&json!(["event", "2", event, form, ""]).to_string());
    }

    /// Reads on until an update has `text`.
    fn sees(&mut self, text: &str) {
        while !String::from_utf8(self.1.receive()).unwrap().contains(text) {}
    }

    fn sees_after(&mut self, millis: u64, text: &str) {
        self.0.wait(millis);
        self.sees(text);
    }
}

fn what_a_view_has_going_on_outlasts_hibernation_and_writes_no_rows(subject: Subject) {
    let mut ann = Desk::open(&subject);
    let mut bo = Desk::open(&subject);
    ann.push("sit", "name=Ann");
    bo.sees("Ann×1");
    subject.wait(LONG_MS);
    bo.push("sit", "name=Bo");
    ann.sees("Ann×1 Bo×1");

    let rows = subject.rows_written();
    ann.push("timer", &format!("name=late&ms={LONG_MS}"));
    bo.push("work", &format!("name=found&ms={LONG_MS}"));
    bo.sees("loading");
    // Past what a socket can store without a row.
    ann.push("load", "");
    ann.push("interval", "name=tick&ms=50");
    ann.sees_after(500, ">tick tick tick tick tick");
    ann.push("timer", "name=never&ms=600000");
    ann.sees_after(LONG_MS, "tick late");
    bo.sees(">found");
    assert_eq!(subject.rows_written(), rows);

    ann.push("cancel", "name=never");
    drop(bo);
    ann.sees(">Ann×1\"");
    subject.wait(LONG_MS);
    ann.push("timer", "name=woken&ms=50");
    ann.sees_after(50, "tick late woken");
}
