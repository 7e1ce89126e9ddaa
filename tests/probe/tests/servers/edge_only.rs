use crate::probe;
use serde_json::json;
use servy_harness::{Ask, Host, eventually};

#[test]
#[ignore = "needs wrangler: run scripts/test"]
fn serves_the_next_request_after_a_stack_overflow() {
    let server = probe(Host::Edge).start();
    for overflow in ["/overflow/engine/0", "/overflow/memory/0", "/overflow/engine/5", "/overflow/memory/5"] {
        let sleepers = server.log().matches("falling asleep").count();
        let mut in_flight = server.connect();
        in_flight.start(&Ask::get("/sleep/20000")).unwrap();
        eventually("the request sleeps", || server.log().matches("falling asleep").count() > sleepers);

        assert_eq!(server.get(overflow).said(), (500, "Something went wrong on our side."), "{overflow}");
        assert_eq!(server.get("/repeat/ok/2").said(), (200, "okok"));
        assert_eq!(server.get("/sleep/5").said(), (200, "slept"));
        // It was lost with the instance, and is told so rather than left to hang.
        assert_eq!(in_flight.reply("GET").unwrap().status, 500);
    }
}

#[test]
#[ignore = "needs wrangler: run scripts/test"]
fn reaches_the_workers_own_bindings() {
    let server = probe(Host::Edge).start();
    assert_eq!(server.get("/kv/honey").json(), "honey");
    assert_eq!(server.get("/setting/A_NUMBER").json(), "7");
}

#[test]
#[ignore = "needs wrangler: run scripts/test"]
fn actors_outlast_lost_replies_overload_and_traps() {
    let server = probe(Host::Edge).start();
    let run = |key: &str, steps| server.send(&Ask::json(&format!("/lab/{key}/run"), &steps));
    assert_eq!(run("lossy", json!([{"note": "once"}])).json()["notes"], json!(["once"]));
    assert_eq!(run("lossy", json!([])).json()["notes"], json!(["once"]));

    let refused = run("overloaded", json!([{"note": "never"}]));
    assert_eq!((refused.status, refused.header("retry-after")), (503, Some("1")));
    assert_eq!(run("overloaded", json!([])).json()["notes"], json!([]));

    run("deep", json!([{"note": "kept"}]));
    assert_eq!(run("deep", json!([{"note": "lost"}, "overflow"])).status, 500);
    assert_eq!(run("deep", json!([])).json()["notes"], json!(["kept"]));
}
