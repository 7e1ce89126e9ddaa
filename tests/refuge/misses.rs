use crate::{json, refuge};
use servy::test::Client;
use std::time::Duration;

#[test]
fn misses_reach_the_store_in_one_batch_within_five_seconds() {
    let client = Client::start(wildthings::app, &[("LOG_LEVEL", "debug")]).unwrap();
    let batches = || {
        client
            .memory()
            .take_log()
            .iter()
            .filter(|line| line.contains("misses took add"))
            .count()
    };
    for target in ["/a", "/b?q=1", "/b", "/bears/99", "/%3Cb%3E"] {
        client.get(target);
    }
    assert_eq!(batches(), 0);
    client.memory().advance(Duration::from_secs(4));
    assert_eq!(batches(), 1);
    assert_eq!(
        client.get("/api/404s").text(),
        r#"{"/b":2,"/<b>":1,"/a":1,"/bears/99":1}"#
    );
    assert!(client.get("/404s").text().contains("<bdi>/&lt;b&gt;</bdi>"));
}

#[test]
fn the_thousand_most_missed_are_kept_and_cut_to_256_bytes() {
    let client = refuge();
    client.get("/favourite");
    client.get("/favourite");
    for index in 0..2500 {
        client.get(&format!("/{index:04}{}", "%22%01".repeat(200)));
    }
    client.get("/api/404s");
    client.get(&format!("/{}", "ä".repeat(200)));
    let counts = json(client.get("/api/404s"));
    assert_eq!(counts.as_object().unwrap().len(), 1000);
    assert_eq!(counts["/favourite"], 2);
    assert_eq!(counts[format!("/{}", "ä".repeat(127))], 1);
}
