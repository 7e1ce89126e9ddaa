//! Ticks, timers that outlast a fault, and deletion.

use crate::subject::Subject;
use serde_json::json;
use servy_harness::{Ask, Host};

on_every_host!(
    ticks_and_deletion,
    timers_outlast_a_release_that_cannot_run_them
);

fn ticks_and_deletion(subject: Subject) {
    a_tick_writes_nothing(&subject);
    deleting_frees_storage_and_timers(&subject);
    messages_that_share_a_write_keep_their_own_fates(&subject);

    subject.run("forgetful", json!([{"ticks": ["tick", 100]}]));
    subject.until("it ticks", || !subject.notes("forgetful").is_empty());
    let subject = subject.restart("1");
    let notes = subject.notes("forgetful");
    subject.wait(400);
    assert_eq!(subject.notes("forgetful"), notes);
}

/// Enough writes in a row for the edge to gather them.
fn messages_that_share_a_write_keep_their_own_fates(subject: &Subject) {
    let note = |text: &str| json!([{"note": text}]);
    let mut messages = Vec::new();
    for _ in 0..3 {
        messages.extend(vec![note("old"); 50]);
        messages.push(json!(["delete"]));
    }
    messages.extend(vec![note("new"); 40]);
    messages.extend([
        json!([{"note": "undone"}, "fail"]),
        json!([{"note": "undone"}, "panic"]),
        note("last"),
    ]);
    subject.run(
        "sender",
        messages
            .iter()
            .map(|steps| json!({"cast": ["crowded", steps]}))
            .collect(),
    );
    subject.until("the last has come", || {
        subject.notes("crowded").contains(&"last".to_owned())
    });
    assert_eq!(
        subject.notes("crowded"),
        [vec!["new"; 40], vec!["last"]].concat()
    );
}

fn a_tick_writes_nothing(subject: &Subject) {
    subject.run("ticking", json!([{"note": "first"}]));
    let before = subject.rows_written();
    let steps = json!([{"tick": ["once", 300]}, {"ticks": ["often", 200]}, {"tick": ["never", 100]}, {"cancel": "never"}]);
    subject.run("ticking", steps);
    assert_eq!(
        subject
            .run(
                "ticking",
                json!([{"cancel": "once"}, {"tick": ["undone", 0]}, "fail"])
            )
            .status,
        422
    );
    subject.until("they have fired", || subject.notes("ticking").len() > 4);
    let notes: Vec<String> = serde_json::from_value(
        subject.run("ticking", json!([{"cancel": "often"}])).json()["notes"].take(),
    )
    .unwrap();
    assert_eq!(
        notes
            .iter()
            .filter(|note| *note != "often")
            .collect::<Vec<_>>(),
        ["first", "once"]
    );
    subject.wait(500);
    assert_eq!(subject.notes("ticking"), notes);
    // Only the notes themselves.
    assert_eq!(
        subject.rows_written(),
        before.map(|rows| rows + notes.len() as u64 - 1)
    );
}

fn deleting_frees_storage_and_timers(subject: &Subject) {
    let exists = |key: &str| subject.get(&format!("/lab/{key}/peek")).text() != "null";
    let fill = json!([{"note": "old"}, {"timer": ["posthumous", 1500]}, {"ticks": ["posthumous tick", 1500]}]);
    let keys = ["itself", "outside", "timed"];
    keys.iter()
        .for_each(|key| assert_eq!(subject.run(key, fill.clone()).status, 200));

    assert_eq!(subject.run("itself", json!(["delete", "fail"])).status, 422);
    assert!(exists("itself"));
    let last = subject.run(
        "itself",
        json!(["delete", {"cast": ["heir", [{"note": "will"}]]}]),
    );
    assert_eq!(last.json()["notes"], json!(["old"]));
    for key in ["outside", "never-made"] {
        assert_eq!(
            subject
                .send(&Ask::new("DELETE", &format!("/lab/{key}")))
                .said(),
            (200, "deleted")
        );
    }
    subject.run("timed", json!([{"timer": ["farewell", 0]}]));
    subject.until("the last is gone", || {
        !exists("timed") && subject.notes("heir") == ["will"]
    });
    subject.wait(2000);
    assert!(!subject.log().contains("posthumous"));

    let backup = subject.get("/backup");
    for key in keys {
        assert!(!exists(key) && !backup.text().contains(key), "{key}");
        match subject {
            Subject::Real(launch, _) if launch.host() == Host::Native => {
                let mut files = std::fs::read_dir(launch.data().join("actors/lab")).unwrap();
                assert!(
                    files.all(|file| !file.unwrap().file_name().to_str().unwrap().starts_with(key))
                );
            }
            Subject::Real(..) => {
                let stored = subject.get(&format!("/rig/look/lab/{key}")).json();
                assert_eq!(
                    (&stored["tables"], &stored["alarm"]),
                    (&json!(0), &json!(null))
                );
            }
            Subject::Memory(_) => {}
        }
        assert_eq!(
            subject.run(key, json!([{"note": "new"}])).json(),
            json!({"notes": ["new"], "remembered": 0})
        );
        assert!(subject.get("/backup").text().contains(key));
    }

    // With no pause between, as when one turn has them all.
    let casts = [
        json!([{"note": "a"}]),
        json!(["delete"]),
        json!([{"note": "b"}]),
    ]
    .map(|steps| json!({"cast": ["phoenix", steps]}));
    subject.run("sender", json!(casts));
    subject.until("it is made anew", || subject.notes("phoenix") == ["b"]);
}

fn timers_outlast_a_release_that_cannot_run_them(subject: Subject) {
    subject.run("patient", json!([{"timer": ["overdue", 1500]}]));
    let subject = subject.restart("3");
    subject.until_logged("no actor of the kind lab");
    // Nothing may touch the actor: its alarm alone must wake it.
    subject
        .restart("1")
        .until_logged("the timer overdue has fired");
}
