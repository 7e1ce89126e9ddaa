use crate::{probe, sockets::Client, sockets::keys, subject::Subject};
use serde_json::json;
use servy_harness::{Ask, Host, eventually};

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn serves_the_next_request_after_a_stack_overflow() {
    let server = probe(Host::Edge).start();
    for overflow in [
        "/overflow/engine/0",
        "/overflow/memory/0",
        "/overflow/engine/5",
        "/overflow/memory/5",
    ] {
        let sleepers = server.log().matches("falling asleep").count();
        let mut in_flight = server.connect();
        in_flight.start(&Ask::get("/sleep/20000")).unwrap();
        eventually("the request sleeps", || {
            server.log().matches("falling asleep").count() > sleepers
        });

        assert_eq!(
            server.get(overflow).said(),
            (500, "Something went wrong on our side."),
            "{overflow}"
        );
        assert_eq!(server.get("/repeat/ok/2").said(), (200, "okok"));
        assert_eq!(server.get("/sleep/5").said(), (200, "slept"));
        // It was lost with the instance, and is told so rather than left to hang.
        assert_eq!(in_flight.reply("GET").unwrap().status, 500);
    }
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn reaches_the_workers_own_bindings() {
    let server = probe(Host::Edge).start();
    assert_eq!(server.get("/kv/honey").json(), "honey");
    assert_eq!(server.get("/setting/A_NUMBER").json(), "7");
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn handlers_jobs_and_events_get_the_worker_crates_types() {
    let subject = Subject::with(Some(Host::Edge), &[("PLATFORM", "yes")]);
    for when in ["at-once", "after-a-wait", "in-the-background"] {
        assert_eq!(
            subject.get(&format!("/platform/{when}")).said(),
            (200, "Soon")
        );
        subject.until_logged(&format!(r#"{when} sees honey in Some("DFW")"#));
    }
    subject.get("/platform/in-a-job");
    subject.until_logged("in-a-job sees honey in None");
    subject.get("/cdn-cgi/local/scheduled");
    subject.until_logged("in-an-event sees honey in None");
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn mounted_routes_get_the_worker_crates_types() {
    let subject = Subject::with(Some(Host::Edge), &[("MOUNTED", "yes")]);
    assert_eq!(subject.get("/old/platform").said(), (200, "Ok(())"));
    subject.until_logged(r#"axum sees honey in Some("DFW")"#);
    subject.get("/platform/after-a-wait");
    subject.until_logged(r#"after-a-wait sees honey in Some("DFW")"#);
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn actors_outlast_lost_replies_overload_and_traps() {
    let server = probe(Host::Edge).start();
    let run = |key: &str, steps| server.send(&Ask::json(&format!("/lab/{key}/run"), &steps));
    assert_eq!(
        run("lossy", json!([{"note": "once"}])).json()["notes"],
        json!(["once"])
    );
    assert_eq!(run("lossy", json!([])).json()["notes"], json!(["once"]));

    let refused = run("overloaded", json!([{"note": "never"}]));
    assert_eq!(
        (refused.status, refused.header("retry-after")),
        (503, Some("1"))
    );
    assert_eq!(run("overloaded", json!([])).json()["notes"], json!([]));

    run("deep", json!([{"note": "kept"}]));
    assert_eq!(
        run("deep", json!([{"note": "lost"}, "overflow"])).status,
        500
    );
    assert_eq!(run("deep", json!([])).json()["notes"], json!(["kept"]));
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn an_instance_that_was_stopped_half_way_is_replaced() {
    let subject = Subject::on(Host::Edge);
    subject.run("greedy", json!([{"note": "kept"}]));
    // Each leaves its frames on wasm's stack, and a borrow or a lock may be among them.
    for round in 1..=3 {
        assert_eq!(
            subject
                .run("greedy", json!([{"note": "lost"}, {"warn": "out of CPU"}]))
                .status,
            500
        );
        assert_eq!(subject.get("/repeat/ok/2").said(), (200, "okok"));
        subject.until("it is noticed", || {
            subject
                .log()
                .matches("the last call never returned")
                .count()
                == round
        });
        assert_eq!(subject.notes("greedy"), ["kept"]);
    }
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn timers_outlast_traps_and_the_platforms_last_retry() {
    let subject = Subject::on(Host::Edge);
    let alarm =
        |order: &str| subject.get(&format!("/rig/{order}/lab/sleeper")).json()["alarm"].as_u64();
    subject.run("sleeper", json!([{"timer": ["far", 3_600_000]}]));
    let due = alarm("look").unwrap();
    assert_eq!(alarm("lose-alarm"), None);
    assert!(alarm("last-retry").is_some_and(|soon| soon < due));

    // As data of format 1 can be.
    assert_eq!([alarm("lose-alarm"), alarm("evict")], [None, None]);
    subject.notes("sleeper");
    subject.until("the alarm is back", || alarm("look") == Some(due));

    subject.run(
        "poisoned",
        json!([{"timer": ["overflow", 0]}, {"timer": ["sound", 1]}, {"timer": ["later", 1500]}]),
    );
    subject.until_logged("the timer later has fired");
    subject.until("only the sound ones count", || {
        subject.notes("poisoned") == ["sound", "later"]
    });
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn no_one_object_is_in_everyones_way() {
    let subject = Subject::on(Host::Edge);
    let break_down = |faults| subject.send(&Ask::json("/rig/faults", &faults));
    let asked = |kind: &str| {
        let counts = subject.get("/rig/counts").json();
        counts["calls"]
            .as_object()
            .unwrap()
            .keys()
            .filter(|name| name.starts_with(kind))
            .count()
    };
    let join = |count| {
        (0..count)
            .map(|_| Client::join(&subject, "room:a", json!({})))
            .collect::<Vec<_>>()
    };
    let small_crowd = join(32);
    assert_eq!(asked("servy-hub"), 1);
    let more = join(60);
    assert_eq!((asked("servy-hub"), asked("servy-directory")), (4, 0));
    drop((small_crowd, more));

    break_down(
        json!({"servy-hub/0": "overloaded", "servy-hub/1": "lost", "servy-hub/2": "stuck", "servy-hub/3": "overloaded"}),
    );
    join(3);
    break_down(
        (0..12)
            .map(|hub| (format!("servy-hub/{hub}"), "overloaded"))
            .collect(),
    );
    let ask = [
        ("connection", "Upgrade"),
        ("upgrade", "websocket"),
        ("sec-websocket-version", "13"),
        ("sec-websocket-key", "AAAAAAAAAAAAAAAAAAAAAA=="),
    ];
    let refused = subject.send(
        &ask.iter()
            .fold(Ask::get("/socket/websocket"), |ask, (name, value)| {
                ask.header(name, value)
            }),
    );
    assert_eq!(
        (refused.status, refused.header("retry-after")),
        (503, Some("5"))
    );

    break_down(
        json!({"servy-directory/main": "stuck", "servy-directory/3": "stuck", "servy-directory/7": "overloaded"}),
    );
    (0..120).for_each(|key| {
        assert_eq!(
            subject
                .run(&key.to_string(), json!([{"note": "new"}]))
                .status,
            200
        )
    });
    assert_eq!(asked("servy-directory"), 16);

    // Every one is listed, once, and a step makes no more calls than it was told to.
    let deliveries = || {
        subject.get("/rig/counts").json()["deliveries"]
            .as_u64()
            .unwrap()
    };
    let mut step = Some("start".to_owned());
    let mut file = String::new();
    while let Some(current) = step {
        let before = deliveries();
        let reply = subject.get(&format!("/backup?step={current}&actors=25"));
        assert!(deliveries() - before <= 25);
        step = reply.header("servy-next-step").map(str::to_owned);
        file += reply.text();
    }
    assert!(file.ends_with("{\"end\":120}\n"));
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn calls_to_actors_leave_nothing_in_wasms_memory() {
    let subject = Subject::on(Host::Edge);
    let memory_after = |floods| {
        (0..floods).for_each(|_| assert_eq!(subject.get("/lab/many/flood/1000").status, 200));
        subject.get("/memory").json().as_u64().unwrap()
    };
    let before = memory_after(3);
    let after = memory_after(8);
    assert!(
        after <= before + 4 * 65_536,
        "{before} bytes grew to {after}"
    );
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn presence_is_set_right_after_a_hub_was_silent_or_lost() {
    let subject = Subject::on(Host::Edge);
    let rig = |faults| subject.send(&Ask::json("/rig/faults", &faults));
    // A socket that a hub refuses goes to the next.
    let enter_the_last_hub = |hubs: usize, name| {
        rig((0..hubs - 1)
            .map(|hub| (format!("servy-hub/{hub}"), "overloaded"))
            .collect());
        let mut client = Client::join(&subject, "room:a", json!({"name": name}));
        client.next("presence_state");
        client
    };
    let mut ann = enter_the_last_hub(4, "ann");
    let _bo = enter_the_last_hub(5, "bo");
    let mut until_ann_sees = |names: &[&str]| while keys(&ann.next("presence_state")) != names {};

    subject.get("/rig/evict/servy-topic/room:a");
    // A hub that missed a broadcast too would close its sockets.
    let silent = [0, 1, 2, 4].map(|hub| (format!("servy-hub/{hub}"), "deaf to roll calls"));
    rig(silent.into_iter().collect());
    let mut cy = Client::join(&subject, "room:a", json!({"name": "cy"}));
    assert_eq!(keys(&cy.next("presence_state")), ["ann", "cy"]);
    rig(json!({}));
    until_ann_sees(&["ann", "bo", "cy"]);

    subject.get("/rig/evict/servy-topic/room:a");
    subject.get("/rig/evict/servy-hub/4");
    let _di = enter_the_last_hub(4, "di");
    until_ann_sees(&["ann", "cy", "di"]);
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn metrics_keep_no_object_awake() {
    let subject = Subject::with(Some(Host::Edge), &[("METRICS", "on")]);
    subject.run("drowsy", json!(["remember"]));
    // A timer of its own would hold it for 10 s, and hibernating takes 10 more.
    subject.wait(16_000);
    assert_eq!(subject.run("drowsy", json!([])).json()["remembered"], 0);
    assert!(
        subject
            .get("/metrics")
            .text()
            .contains("servy_actor_messages_total{kind=\"lab\"} 2\n")
    );
}
