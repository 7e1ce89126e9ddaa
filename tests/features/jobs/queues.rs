use super::WORK;
use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::{Ask, Host, on_both_hosts};

on_every_host!(with crate::jobs::WORK => jobs, jobs_are_in_backups);
on_every_host!(with &[("WORK", "old")] => what_a_release_does_not_know_is_kept);
on_both_hosts!(opens_the_jobs_of_format_3);

fn jobs(subject: Subject) {
    each_try_ends_its_own_way(&subject);
    a_job_that_has_failed_can_be_retried(&subject);
    a_key_is_unique_until_its_job_ends(&subject);
    cancelling_frees_a_place(&subject);
    an_actors_job_is_part_of_its_transaction(&subject);
}

fn each_try_ends_its_own_way(subject: &Subject) {
    let plans = [
        ("at once", json!([]), "done", 1, 0),
        ("at last", json!(["fail", "panic", "hang"]), "done", 4, 3),
        ("sleepy", json!(vec!["snooze"; 6]), "done", 7, 0),
        ("unwanted", json!(["cancel"]), "cancelled", 1, 0),
        ("hopeless", json!(["discard"]), "failed", 1, 1),
    ];
    let ids = plans
        .each_ref()
        .map(|(name, plan, ..)| subject.enqueue(0, json!({"name": name, "plan": plan})));
    for (id, (name, _, state, runs, failures)) in ids.iter().zip(plans) {
        assert_eq!(
            (
                &subject.until_job(id, state)["failures"],
                subject.runs_of(name)
            ),
            (&json!(failures), runs),
            "{name}"
        );
    }
    let Value::Array(errors) = subject.job(&ids[1])["errors"].take() else {
        panic!()
    };
    assert_eq!(
        [&errors[0], &errors[2]],
        [
            "<b>as planned</b>",
            "it took longer than its limit of 3000 ms"
        ]
    );
    assert!(errors[1].as_str().unwrap().starts_with("panicked"));
    assert_eq!(subject.job(&ids[0])["json"], "");

    let later = subject.enqueue(1500, json!({"name": "later"}));
    assert_eq!(subject.job(&later)["state"], "waiting");
    // Nothing but its timer wakes the queue.
    subject.until("it has run", || subject.runs_of("later") == 1);
}

fn a_job_that_has_failed_can_be_retried(subject: &Subject) {
    let id = subject.enqueue(0, json!({"name": "stubborn", "plan": vec!["fail"; 6]}));
    assert_eq!(
        (
            &subject.until_job(&id, "failed")["failures"],
            subject.runs_of("stubborn")
        ),
        (&json!(4), 4)
    );
    assert_eq!(subject.post(&format!("/work/jobs/{id}/retry")), "true");
    assert_eq!(
        subject.until_job(&id, "done")["errors"]
            .as_array()
            .unwrap()
            .len(),
        5
    );
    for target in [
        format!("{id}/retry"),
        format!("{id}/cancel"),
        "default.0.7/retry".into(),
        "none.0.7/cancel".into(),
    ] {
        assert_eq!(subject.post(&format!("/work/jobs/{target}")), "false");
    }
}

fn a_key_is_unique_until_its_job_ends(subject: &Subject) {
    let enqueue = |key| subject.enqueue(600_000, json!({"name": "unique", "key": key}));
    let first = enqueue("a");
    assert_eq!(
        [enqueue("a") == first, enqueue("b") == first],
        [true, false]
    );
    subject.post(&format!("/work/jobs/{first}/retry"));
    subject.until_job(&first, "done");
    assert_ne!(enqueue("a"), first);
}

fn cancelling_frees_a_place(subject: &Subject) {
    let stuck = ["a", "b", "c"]
        .map(|name| subject.enqueue(0, json!({"name": name, "plan": vec!["hang"; 4]})));
    let [unwanted, next] = ["never", "next"].map(|name| subject.enqueue(0, json!({"name": name})));
    assert_eq!(subject.job(&next)["state"], "waiting");
    for id in [&unwanted].into_iter().chain(&stuck) {
        assert_eq!(subject.post(&format!("/work/jobs/{id}/cancel")), "true");
        assert_eq!(subject.until_job(id, "cancelled")["failures"], 0);
    }
    subject.until_job(&next, "done");
    assert_eq!(subject.runs_of("never"), 0);
}

fn an_actors_job_is_part_of_its_transaction(subject: &Subject) {
    let orders =
        json!([{"chore": [{"name": "kept"}, true]}, {"chore": [{"name": "undone"}, false]}]);
    assert_eq!(subject.order("other", orders), 400);
    subject.until("it has run", || subject.runs_of("kept") == 1);
    subject.until("the outbox is empty", || {
        !subject
            .get("/dashboard?view=actors")
            .text()
            .contains("servy.outbox")
    });
    assert_eq!([subject.runs_of("kept"), subject.runs_of("undone")], [1, 0]);
}

fn what_a_release_does_not_know_is_kept(subject: Subject) {
    let ids: [String; 2] =
        serde_json::from_str(subject.post("/work/old").as_str().unwrap()).unwrap();
    let subject = subject.restart_with("WORK", "new");
    for (id, words) in ids.iter().zip([
        "this program has no job of that kind",
        "its JSON is not of the shape",
    ]) {
        subject.post(&format!("/work/jobs/{id}/retry"));
        subject.until_logged(words);
        subject.until(words, || {
            subject.job(id)["errors"][0]
                .as_str()
                .is_some_and(|error| error.starts_with(words))
        });
    }
    let subject = subject.restart_with("WORK", "old");
    for id in &ids {
        subject.post(&format!("/work/jobs/{id}/retry"));
        subject.until_job(id, "done");
    }
}

/// What the fixtures hold too: a job that waits, one that failed, and a subscription.
fn fill(subject: &Subject) {
    subject.enqueue(u64::MAX, json!({"name": "distant", "key": "k"}));
    subject.until_job(
        &subject.enqueue(0, json!({"name": "hopeless", "plan": ["discard"]})),
        "failed",
    );
    subject.order("ear", json!([{"subscribe": "news"}]));
    subject.until("it is sent", || {
        !subject
            .get("/dashboard?view=actors")
            .text()
            .contains("servy.outbox")
    });
}

fn assert_is_filled(subject: &Subject) {
    let id = subject.enqueue(0, json!({"name": "twin", "key": "k"}));
    assert_eq!(
        subject.get("/work/counts/default").json(),
        json!([1, 0, 1, 0])
    );
    assert!(
        subject
            .get("/dashboard?view=jobs&state=failed")
            .text()
            .contains(": hopeless")
    );
    subject.post(&format!("/work/jobs/{id}/retry"));
    subject.post("/work/broadcast/news/honey");
    subject.until("all goes on", || {
        [
            subject.runs_of("distant"),
            subject.runs_of("ear heard honey"),
        ] == [1, 1]
    });
}

fn jobs_are_in_backups(subject: Subject) {
    let source = Subject::with(subject.host().map(|_| Host::Native), WORK);
    fill(&source);
    source.enqueue(
        0,
        json!({"name": "under way", "plan": vec!["hang"; 2], "key": "u"}),
    );
    assert_eq!(
        subject
            .send(&Ask::post("/backup", "", source.get("/backup").body))
            .status,
        200
    );
    let id = subject.enqueue(0, json!({"name": "twin", "key": "u"}));
    assert_eq!(
        subject.job(&id)["errors"][0],
        "it was cut off, as by a restart"
    );
    subject.post(&format!("/work/jobs/{id}/cancel"));
    subject.until_job(&id, "cancelled");
    assert_is_filled(&subject);
}

fn opens_the_jobs_of_format_3(host: Host) {
    for subject in Subject::from_fixtures(host, "format-3-jobs", WORK[0]) {
        assert_is_filled(&subject);
    }
}

#[test]
fn finished_jobs_are_pruned_and_an_idle_queue_writes_nothing() {
    let subject = Subject::with(None, WORK);
    let plans = [json!([]), json!(["cancel"]), json!(["discard"])];
    let ids = plans.map(|plan| subject.enqueue(0, json!({"name": plan.to_string(), "plan": plan})));
    let states = || ids.each_ref().map(|id| subject.job(id)["state"].take());
    subject.wait(23 * 3_600_000);
    assert_eq!(states(), ["done", "cancelled", "failed"]);
    subject.wait(3 * 3_600_000);
    assert_eq!(states(), [Value::Null, Value::Null, "failed".into()]);
    subject.wait(60_000);
    let rows = subject.rows_written();
    subject.wait(30 * 86_400_000);
    assert_eq!(subject.rows_written(), rows);
}

#[test]
fn the_usual_backoff_doubles_with_jitter_and_ends_after_twenty_tries() {
    // It has no witness to ask, and so fails each time.
    let subject = Subject::with(None, WORK);
    subject.post("/work/visits/0/50");
    let tries = std::cell::Cell::new(0);
    let after = |millis| {
        subject.wait(millis);
        tries.set(tries.get() + subject.log().matches("of the kind visit failed").count());
        tries.get()
    };
    assert_eq!(after(1999), 50);
    assert!((60..90).contains(&after(251)));
    assert_eq!([after(251), after(3498), after(1503)], [100, 100, 150]);
    assert_eq!(after(86_400_000), 1000);
    assert_eq!(
        subject.get("/work/counts/visits").json(),
        json!([0, 0, 50, 0])
    );
}
