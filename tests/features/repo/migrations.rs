use crate::subject::Subject;
use serde_json::json;
use servy_harness::{Ask, Host, Launch, on_both_hosts, side_by_side};
use std::process::Command;

on_both_hosts!(releases_follow_each_other);

const TAGS: &str = "SELECT group_concat(name) AS names FROM (SELECT name FROM tags ORDER BY rowid)";

/// Natively a faulty migration stops the start, and at the edge it fails each query.
fn complaint(launch: &Launch, release: &str) -> String {
    match launch.clone().set("DATA", release).try_start() {
        Ok(server) => server
            .send(&Ask::json("/repo/one", &json!({"sql": "SELECT 1"})))
            .text()
            .to_owned(),
        Err(log) => log,
    }
}

fn releases_follow_each_other(host: Host) {
    let launch = crate::probe(host);
    let start =
        |release| Subject::Real(launch.clone(), launch.clone().set("DATA", release).start());
    start("first").rows("INSERT INTO tags VALUES ('twice'), ('twice')");

    for (release, expected) in [
        (
            "second",
            "the migration 0002_once.sql failed, and changed nothing",
        ),
        (
            "edited",
            "the migration 0001_tags.sql has changed since it was applied",
        ),
        (
            "renamed",
            "the migration 0001_tags.sql has been renamed to 0001_labels.sql",
        ),
    ] {
        let complaint = complaint(&launch, release);
        assert!(complaint.contains(expected), "{complaint}");
    }
    let first = start("first");
    assert_eq!(first.rows(TAGS), json!([{"names": "twice,twice"}]));
    first.rows("DELETE FROM tags WHERE rowid = 2");
    drop(first);

    // At the edge each of these finds the migration due, as isolates that start together do.
    let server = launch.clone().set("DATA", "second").start();
    for reply in side_by_side(16, |_| {
        server.send(&Ask::json("/repo/one", &json!({"sql": TAGS})))
    }) {
        assert_eq!(reply.said(), (200, r#"[{"names":"twice,migrated"}]"#));
    }
    assert_eq!(server.log().matches("0002_once.sql is applied").count(), 1);
    drop(server);

    // A rollback still runs.
    assert_eq!(
        start("first").rows(TAGS),
        json!([{"names": "twice,migrated"}])
    );
}

#[test]
fn the_memory_host_keeps_its_repo_over_a_restart() {
    let subject = Subject::with(None, &[("DATA", "first")]);
    subject.rows("INSERT INTO tags VALUES ('kept')");
    let subject = subject.restart_with("DATA", "second");
    assert_eq!(subject.rows(TAGS), json!([{"names": "kept,migrated"}]));
    assert!(
        subject
            .restart_with("DATA", "edited")
            .query(TAGS)
            .text()
            .contains("has changed")
    );
}

fn wrangler_applies(launch: &Launch) -> String {
    let mut command = Command::new("wrangler");
    command
        .args(["d1", "migrations", "apply", "DB", "--local", "--persist-to"])
        .arg(launch.data());
    let output = command
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn wrangler_and_servy_accept_each_others_work() {
    let look = |launch: &Launch| {
        let subject = Subject::Real(launch.clone(), launch.start());
        [
            subject.rows("SELECT id, name FROM d1_migrations"),
            subject.rows("SELECT name FROM dens"),
        ]
    };
    let expected = [
        json!([{"id": 1, "name": "0001_dens.sql"}, {"id": 2, "name": "0002_search.sql"}]),
        json!([{"name": "North; or so"}]),
    ];
    let [ours, theirs] = [(); 2].map(|()| {
        crate::probe(Host::Edge)
            .under_wrangler()
            .set("DATA", "baked")
    });
    assert_eq!(look(&ours), expected);
    assert!(wrangler_applies(&ours).contains("No migrations to apply"));
    assert!(wrangler_applies(&theirs).contains("0002_search.sql"));
    assert_eq!(look(&theirs), expected);
}
