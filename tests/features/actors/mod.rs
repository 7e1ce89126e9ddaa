//! The actor conformance suite: the same checks on the memory host, natively and on Durable Objects.

mod backup;
mod lifetime;
mod rebuilds;

use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::Ask;

on_every_host!(messages, timers, migrations, supervision);

/// These share a server, since starting one at the edge takes seconds.
fn messages(subject: Subject) {
    keep_their_order(&subject);
    roll_back_on_an_error_or_a_panic(&subject);
    have_no_effect_before_the_commit(&subject);
    apply_once_for_an_idempotency_key(&subject);
    keep_the_keys_of_owners_apart(&subject);
    carry_every_kind_of_value(&subject);
    meet_the_same_sql_limits(&subject);
    create_no_actor_just_by_asking(&subject);
    refresh_the_cache_when_they_write(&subject);
    leave_no_failure_in_the_cache(&subject);
    are_refused_by_a_full_mailbox(&subject);
}

fn counting_to(count: u32) -> Vec<String> {
    (0..count).map(|index| index.to_string()).collect()
}

fn keep_their_order(subject: &Subject) {
    assert_eq!(
        subject.get("/lab/order/casts/100").json()["notes"],
        json!(counting_to(100))
    );

    let casts: Vec<Value> = counting_to(100)
        .iter()
        .map(|text| json!({"cast": ["relayed", [{"note": text}]]}))
        .collect();
    assert_eq!(subject.run("relay", casts.into()).status, 200);
    subject.until("all have arrived", || subject.notes("relayed").len() == 100);
    assert_eq!(subject.notes("relayed"), counting_to(100));

    // Keys that a file system might confuse.
    for key in ["Den", "den", "d%2F..%2Fn", "%E7%86%8A", &"k".repeat(512)] {
        assert_eq!(
            subject.run(key, json!([{"note": key}])).json()["notes"],
            json!([key])
        );
    }
    assert_eq!(subject.run(&"k".repeat(513), json!([])).status, 400);
}

fn roll_back_on_an_error_or_a_panic(subject: &Subject) {
    let bad_sql = json!({"sql": "SELECT nonsense"});
    for (key, fault, status) in [
        ("failing", json!("fail"), 422),
        ("panicking", json!("panic"), 500),
        ("sql", bad_sql, 500),
    ] {
        subject.run(key, json!([{"note": "kept"}, "remember"]));
        assert_eq!(
            subject.run(key, json!(["remember"])).json()["remembered"],
            2
        );
        assert_eq!(
            subject
                .run(key, json!([{"note": "lost"}, "remember", fault]))
                .status,
            status
        );
        assert_eq!(
            subject.run(key, json!([])).json(),
            json!({"notes": ["kept"], "remembered": 0})
        );
    }
    assert_eq!(
        subject.run("first", json!(["fail"])).text(),
        "step was told to fail."
    );
    assert_eq!(
        subject.run("first", json!([{"note": "a"}])).json()["notes"],
        json!(["a"])
    );
}

fn have_no_effect_before_the_commit(subject: &Subject) {
    let effects = |text| {
        vec![
            json!({"cast": ["heard", [{"note": text}]]}),
            json!({"spawn": ["heard", [{"note": text}]]}),
            json!({"timer": [text, 0]}),
        ]
    };
    for fault in ["fail", "panic"] {
        subject.run(
            "effects",
            [effects("undone"), vec![fault.into()]].concat().into(),
        );
    }
    subject.run("effects", effects("done").into());
    subject.until("the effects are seen", || {
        subject.notes("heard").len() >= 2 && !subject.notes("effects").is_empty()
    });
    assert_eq!(
        (subject.notes("heard"), subject.notes("effects")),
        (vec!["done".to_owned(); 2], vec!["done".to_owned()])
    );
}

fn apply_once_for_an_idempotency_key(subject: &Subject) {
    let send = |key, steps| {
        subject.send(&Ask::json("/lab/once/run", &steps).header("idempotency-key", key))
    };
    assert_eq!(send("k1", json!([{"note": "a"}, "fail"])).status, 422);
    let first = send("k1", json!([{"note": "a"}]));
    assert_eq!(
        send("k2", json!([{"note": "a"}])).json()["notes"],
        json!(["a", "a"])
    );
    assert_eq!(send("k1", json!([{"note": "a"}])).said(), first.said());
    assert_eq!(send("k1", json!([{"note": "b"}])).status, 422);
    assert_eq!(subject.notes("once"), ["a", "a"]);
}

fn keep_the_keys_of_owners_apart(subject: &Subject) {
    let send = |query: &str, key, note| {
        let ask = Ask::json(&format!("/lab/owners/run{query}"), &json!([{"note": note}]));
        subject.send(&ask.header("idempotency-key", key)).status
    };
    for _ in 0..2 {
        assert_eq!(
            [("ann", "a"), ("bo", "b"), ("", "c")].map(|(owner, note)| send(
                &format!("?owner={owner}"),
                "k",
                note
            )),
            [200; 3]
        );
    }
    assert_eq!(send("?owner=ann", "k", "other"), 422);
    // As format 1 stores them.
    assert_eq!(
        [
            send("", "old", "d"),
            send("?owner=ann", "old", "d"),
            send("?owner=", "old", "d")
        ],
        [200; 3]
    );
    assert_eq!(subject.notes("owners"), ["a", "b", "c", "d"]);
}

fn carry_every_kind_of_value(subject: &Subject) {
    let store = |values: &Value| subject.send(&Ask::json("/lab/values/values", values));
    let blob: Vec<u8> = (0..=255).collect();
    for values in [
        json!({"integer": 9_007_199_254_740_991_i64, "real": 0.1, "flag": true, "text": "a\0🐻'\"", "blob": blob, "absent": null}),
        json!({"integer": -9_007_199_254_740_991_i64, "real": 3.0, "flag": false, "text": "", "blob": [], "absent": "007"}),
    ] {
        assert_eq!(store(&values).json(), values);
    }
    let too_large = json!({"integer": 9_007_199_254_740_993_i64, "real": 0, "flag": false, "text": "", "blob": []});
    assert_eq!(store(&too_large).status, 500);
    subject.until_logged("an integer beyond 2^53 - 1 would be rounded");
}

fn meet_the_same_sql_limits(subject: &Subject) {
    for (sql, status) in [
        ("SELECT 9007199254740991", 200),
        ("SELECT 9007199254740993", 500),
        ("BEGIN", 500),
        (" commit", 500),
        ("SELECT length(zeroblob(1000000) || 'a')", 200),
        ("INSERT INTO notes VALUES (hex(zeroblob(3000000)))", 500),
    ] {
        assert_eq!(
            subject.run("limits", json!([{"sql": sql}])).status,
            status,
            "{sql}"
        );
    }
}

fn create_no_actor_just_by_asking(subject: &Subject) {
    for _ in 0..2 {
        assert_eq!(subject.get("/lab/stranger/peek").said(), (200, "null"));
    }
    subject.run("stranger", json!([{"note": "here"}]));
    assert_eq!(
        subject.get("/lab/stranger/peek").json()["notes"],
        json!(["here"])
    );
}

fn refresh_the_cache_when_they_write(subject: &Subject) {
    for _ in 0..3 {
        assert_eq!(
            subject.get("/lab/cache/cached").json(),
            json!({"notes": [], "remembered": 1})
        );
        subject.notes("cache");
    }
    subject.run("cache", json!([{"note": "new"}]));
    assert_eq!(
        subject.get("/lab/cache/cached").json(),
        json!({"notes": ["new"], "remembered": 2})
    );
}

fn leave_no_failure_in_the_cache(subject: &Subject) {
    subject.notes("shaky");
    let mended_at = subject.get("/now").json().as_u64().unwrap() + 2000;
    let read = || {
        subject
            .send(&Ask::json(
                "/lab/shaky/cached",
                &json!([{"fail_until": mended_at}]),
            ))
            .status
    };
    assert_eq!(read(), 500);
    // Its time to live is ten minutes.
    subject.until("it is read again", || read() == 200);
}

fn are_refused_by_a_full_mailbox(subject: &Subject) {
    let refused = subject.get("/lab/flood/flood/1100");
    assert_eq!(
        (refused.status, refused.header("retry-after")),
        (503, Some("1"))
    );
    assert_eq!(
        subject.get("/lab/flood/flood/1000").said(),
        (200, "all answered")
    );
}

fn timers(subject: Subject) {
    let steps = json!([{"timer": ["late", 400]}, {"timer": ["early", 9000]}, {"timer": ["early", 200]}, {"timer": ["never", 300]}, {"cancel": "never"}]);
    subject.run("named", steps);
    subject.run("ticks", json!([{"interval": ["tick", 100]}]));
    subject.run(
        "faulty",
        json!([{"timer": ["broken", 0]}, {"timer": ["sound", 1]}]),
    );
    subject.until("both have fired", || {
        subject.notes("named").len() == 2 && subject.notes("ticks").len() >= 3
    });
    assert_eq!(subject.notes("named"), ["early", "late"]);

    // A timer that fails is rolled back, holds up no other, and is tried again.
    assert_eq!(
        subject.run("faulty", json!([{"note": "mended"}])).json()["notes"],
        json!(["sound", "mended"])
    );
    subject.until("it is tried again", || {
        subject.notes("faulty") == ["sound", "mended", "broken"]
    });

    // Nothing may touch the actor after the restart: its alarm alone must wake it.
    subject.run("sleeper", json!([{"timer": ["announce", 1500]}]));
    let ticks = subject.notes("ticks").len();
    let subject = subject.restart("1");
    subject.until_logged("the timer announce has fired");
    assert_eq!(subject.notes("sleeper"), ["announce"]);
    subject.until("ticks go on", || subject.notes("ticks").len() > ticks + 3);

    let ticks = subject.run("ticks", json!([{"cancel": "tick"}])).json()["notes"].take();
    subject.wait(400);
    assert_eq!(json!(subject.notes("ticks")), ticks);
}

fn migrations(subject: Subject) {
    assert_eq!(subject.get("/den/Ann").json(), json!(["Ann"]));
    let subject = subject.restart("2");
    assert_eq!(subject.get("/den/Bo").json(), json!(["Ann old", "Bo new"]));

    let subject = subject.restart("1");
    assert_eq!(subject.get("/den/Cy").status, 500);
    subject.until_logged(
        "an actor of the kind den is at migration 2, but this program knows only up to 1",
    );
    assert_eq!(
        subject.restart("2").get("/den/Di").json(),
        json!(["Ann old", "Bo new", "Di new"])
    );
}

fn supervision(subject: Subject) {
    subject.run("fragile", json!([{"note": "kept"}]));
    for _ in 0..10 {
        assert_eq!(subject.run("fragile", json!(["fail"])).status, 422);
    }
    for _ in 0..5 {
        assert_eq!(
            subject.run("fragile", json!(["panic"])).said(),
            (500, "Something went wrong on our side.")
        );
    }
    assert_eq!(subject.notes("fragile"), ["kept"]);
    assert_eq!(subject.run("fragile", json!(["panic"])).status, 500);

    let refused = subject.run("fragile", json!([{"note": "refused"}]));
    assert_eq!(refused.status, 503);
    assert!((1..=5).contains(&refused.header("retry-after").unwrap().parse().unwrap()));
    assert_eq!(subject.run("neighbour", json!([])).status, 200);
    subject.until("the breaker closes", || {
        subject.run("fragile", json!([])).status == 200
    });
    assert_eq!(subject.notes("fragile"), ["kept"]);
}
