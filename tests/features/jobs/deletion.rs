//! The jobs of an actor that is deleted.

use super::WORK;
use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::{Ask, Host, on_both_hosts};

on_every_host!(with crate::jobs::WORK => a_job_outlasts_the_actor_that_enqueued_it);
on_both_hosts!(opens_format_8);

impl Subject {
    fn until_no_diary_is_left_of(&self, key: &str) {
        self.until("its storage is freed", || {
            !self
                .get("/backup")
                .text()
                .contains(&format!(r#""key":"{key}""#))
        });
    }
}

fn a_job_outlasts_the_actor_that_enqueued_it(subject: Subject) {
    subject.order(
        "old",
        json!([{"note": "Dear diary"}, {"bequeath": {"name": "will"}}]),
    );
    assert_eq!(subject.get("/work/diary/old").json(), Value::Null);
    subject.until("the job has run", || subject.runs_of("will") == 1);
    subject.until_no_diary_is_left_of("old");
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn it_does_so_while_its_queue_cannot_be_reached() {
    let subject = Subject::with(Some(Host::Edge), WORK);
    let break_down = |faults| subject.send(&Ask::json("/rig/faults", &faults));
    break_down(json!({"servy-jobs/default.0": "deaf to chores"}));
    for key in ["gone", "reborn"] {
        subject.order(
            key,
            json!([{"note": "Dear diary"}, {"bequeath": {"name": key}}]),
        );
        assert_eq!(
            subject.get(&format!("/work/diary/{key}")).json(),
            Value::Null
        );
    }
    let backup = subject.get("/backup");
    assert!(backup.text().contains(r#""key":"gone""#));
    assert!(!backup.text().contains("Dear diary"));
    subject.order("reborn", json!([{"note": "Hello again"}]));
    subject.get("/rig/evict/diary/gone");

    break_down(json!({}));
    subject.until("both have run", || subject.diary().len() == 2);
    assert_eq!(
        subject.get("/work/diary/reborn").json(),
        json!(["Hello again"])
    );
    subject.until_no_diary_is_left_of("gone");
}

/// It has a deleted actor with a job, a subscriber and one that has left, and a schedule that has ticked.
fn opens_format_8(host: Host) {
    for subject in Subject::from_fixtures(host, "format-8", WORK[0]) {
        assert_eq!(subject.get("/work/diary/gone").json(), Value::Null);
        subject.until("the job has run", || subject.runs_of("will") == 1);
        subject.post("/work/broadcast/news/1");
        subject.until("one has heard", || subject.runs_of("stays heard 1") == 1);
        assert_eq!(subject.runs_of("leaves heard 1"), 0);
        assert!(subject.diary()[0].starts_with("tick "));
        subject.until_no_diary_is_left_of("gone");
    }
}
