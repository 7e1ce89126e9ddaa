//! Languages and the cache, under simulated faults.

use servy::Request;
use servy::simulation::Simulation;

#[test]
fn a_job_keeps_its_language_whatever_befalls_its_request() {
    Simulation::new(chores::app)
        .visitors(3, async |visitor| {
            for target in ["/together/note", "/later"] {
                visitor
                    .send(Request::post(target).with_header("accept-language", "de"))
                    .await;
            }
            visitor.until_settled().await;
            let notes = visitor.get("/notes").await.text().into_owned();
            assert!(!notes.contains("Hello"), "{notes}");
            assert!(
                notes.matches("Hallo").count() >= notes.matches("note").count(),
                "{notes}"
            );
        })
        .run();
}

#[test]
fn a_cache_gives_each_key_its_own_value_and_is_never_stuck() {
    Simulation::new(chores::app)
        .visitors(4, async |visitor| {
            for _ in 0..4 {
                let key = ["a", "b", "c"][visitor.choose(3)];
                let answer = visitor.get(&format!("/cached/{key}")).await;
                assert!(answer.status() != 200 || answer.text() == key.to_uppercase());
            }
            visitor.until_settled().await;
            assert_eq!(visitor.get("/cached/a").await.text(), "A");
        })
        .run();
}
