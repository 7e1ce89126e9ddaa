//! What Cloudflare's network does that local workerd does not, as tests/probe imitates it; and deploys of two versions.

use crate::files::noise;
use crate::subject::Subject;
use serde_json::json;
use servy_harness::{Ask, Host, Peer, on_both_hosts};
use std::time::Duration;

on_every_host!(an_additive_migration_can_be_rolled_back);
on_both_hosts!(
    ten_slow_fetches_of_one_queue_all_succeed_once,
    opens_format_7
);

fn an_additive_migration_can_be_rolled_back(subject: Subject) {
    assert_eq!(subject.get("/den/Ann").json(), json!(["Ann"]));
    let subject = subject.restart("additive");
    assert_eq!(subject.get("/den/Bo").json(), json!(["Ann new", "Bo new"]));
    let subject = subject.restart("1");
    assert_eq!(subject.get("/den/Cy").json(), json!(["Ann", "Bo", "Cy"]));
    let subject = subject.restart("renamed");
    assert_eq!(subject.get("/den/Di").json()[2], "Cy new");
    assert_eq!(subject.restart("additive").get("/den/Ed").status, 500);
}

/// Its actor has had an additive migration, which this release of the application lacks.
fn opens_format_7(host: Host) {
    for subject in Subject::from_fixtures(host, "format-7", ("SCHEMA", "1")) {
        assert_eq!(subject.get("/den/Bo").json(), json!(["Ann", "Bo"]));
    }
}

fn ten_slow_fetches_of_one_queue_all_succeed_once(host: Host) {
    let api = Peer::start(|_| {
        std::thread::sleep(Duration::from_secs(6));
        Peer::response("200 OK", "")
    });
    let subject = Subject::with(Some(host), &[("WORK", "new"), ("SIX_CONNECTIONS", "yes")]);
    let errands =
        Vec::from_iter((0..10).map(|number| json!({"fetch": format!("{}/{number}", api.url)})));
    subject.send(&Ask::json("/work/errands", &json!(errands)));
    subject.until("all are done", || {
        subject.get("/work/counts/default").json() == json!([0, 0, 0, 10])
    });
    assert_eq!(api.asked().len(), 10);
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn an_object_asks_a_newer_caller_to_try_again() {
    let subject = Subject::on(Host::Edge);
    for (kind, name) in [("newer", "run"), ("lab", "newer")] {
        // The object reads the start of an envelope as text, so the order counts.
        let envelope =
            format!(r#"{{"to":{{"kind":"{kind}","key":"a"}},"name":"{name}","json":"[]"}}"#);
        let reply = subject.send(&Ask::post("/rig/envelope", "", envelope));
        assert!(
            reply.text().contains("503") && reply.text().contains("This is being updated."),
            "{}",
            reply.text()
        );
    }
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn a_call_that_is_too_deep_goes_on_from_an_alarm() {
    let subject = Subject::on(Host::Edge);
    let alarm = || subject.get("/rig/look/lab/caller").json()["alarm"].as_u64();
    subject.run("caller", json!([{"timer": ["far", 3_600_000]}]));
    let due = alarm();
    subject.send(&Ask::json("/rig/faults", &json!({"lab/deep": "too deep"})));
    let notes = Vec::from_iter((0..50).map(|number| number.to_string()));
    let casts = Vec::from_iter(
        notes
            .iter()
            .map(|note| json!({"cast": ["deep", [{ "note": note }]]})),
    );
    subject.run("caller", json!(casts));
    subject.until("all have arrived", || {
        let reply = subject.run("deep", json!([]));
        reply.status == 200 && reply.json()["notes"] == json!(notes)
    });
    subject.until_logged("have become too deep");
    subject.until("the caller has its own alarm again", || alarm() == due);
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn storage_outlasts_r2_s_passing_errors_and_short_pages() {
    let subject = Subject::with(
        Some(Host::Edge),
        &[("DATA", "baked"), ("UNSTEADY_R2", "yes")],
    );
    let keys = ["a", "b", "c", "d", "e"];
    keys.iter().for_each(|key| subject.store(key, *key));
    assert_eq!(subject.get("/files").json(), json!(keys));
    let bytes = noise(6 << 20);
    let form = crate::files::uploads::form(
        "/files/large?key=a&several=yes",
        &[("file", Some("a.bin"), &bytes)],
    );
    assert_eq!(subject.send(&form).status, 200);
    assert!(subject.get("/file?key=a").body == bytes);
    assert_eq!(subject.send(&Ask::new("DELETE", "/file?key=a")).status, 204);
    assert_eq!(subject.get("/file/facts?key=a").text(), "null");
}
