use crate::subject::Subject;
use serde_json::json;

on_every_host!(with crate::jobs::WORK => actors_hear_their_topics);

fn actors_hear_their_topics(subject: Subject) {
    let settle = |subject: &Subject| {
        subject.until("the outboxes are empty", || {
            !subject
                .get("/dashboard?view=actors")
                .text()
                .contains("servy.outbox")
        })
    };
    for ear in ["a", "b", "c"] {
        assert_eq!(
            subject.order(ear, json!([{"subscribe": "news"}, {"subscribe": "news"}])),
            200
        );
    }
    settle(&subject);
    let subject = subject.restart_with("WORK", "new");
    for target in ["news/1", "other/2", "news/3"] {
        subject.post(&format!("/work/broadcast/{target}"));
    }
    subject.until("all have heard", || subject.diary().len() == 6);

    subject.order("b", json!([{"unsubscribe": "news"}]));
    subject.order("c", json!(["delete"]));
    settle(&subject);
    subject.post("/work/broadcast/news/4");
    subject.until("the last has heard", || subject.runs_of("a heard 4") == 1);
    let heard = |ear: &str| {
        subject
            .diary()
            .iter()
            .filter_map(|line| line.strip_prefix(ear)?.strip_prefix(" heard "))
            .collect::<String>()
    };
    assert_eq!(["a", "b", "c"].map(heard), ["134", "13", "13"]);

    subject.order("a", json!([{"unsubscribe": "news"}]));
    subject.order("b", json!([{"subscribe": "news"}]));
    settle(&subject);
    subject.post("/work/broadcast/news/5");
    subject.until("it is heard", || subject.runs_of("b heard 5") == 1);
    assert_eq!(heard("a"), "134");

    subject.order("b", json!([{"unsubscribe": "news"}]));
    // The topic's list goes a day after its last subscriber, which only the virtual clock can wait for.
    if subject.host().is_none() {
        subject.wait(2 * 86_400_000);
        assert!(
            !subject
                .get("/dashboard?view=actors")
                .text()
                .contains("servy-subscribers")
        );
    }
}
