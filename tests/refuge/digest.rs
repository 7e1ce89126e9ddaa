use crate::post_json;
use serde_json::json;
use servy::test::Client;
use std::time::Duration;

const DAY: Duration = Duration::from_secs(86_400);

fn refuge(digest_to: &str) -> servy::Result<Client> {
    Client::start(
        wildthings::app,
        &[
            ("RATE_LIMIT", "0"),
            ("STRICT_SQL", "true"),
            ("DIGEST_TO", digest_to),
            ("MAIL_FROM", "den@example.com"),
        ],
    )
}

fn pledge(client: &Client, name: &str, amount: f64) {
    assert_eq!(
        post_json(
            client,
            "/api/pledges",
            json!({"name": name, "amount": amount})
        )
        .status(),
        201
    );
}

#[test]
fn each_pledge_is_in_one_digest_and_a_quiet_day_has_none() {
    let client = refuge(" ann@example.com; Bo <bo@example.com>,").unwrap();
    pledge(&client, "<b>Björn</b> & Co", 1000.5);
    pledge(&client, "Ann", 2.0);
    client.memory().advance(Duration::from_secs(7 * 3600 - 1));
    assert!(client.mail().is_empty());
    client.memory().advance(2 * DAY);
    let [digest] = &client.mail()[..] else {
        panic!("{:?}", client.mail())
    };
    assert_eq!(
        digest
            .to()
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>(),
        ["ann@example.com", "\"Bo\" <bo@example.com>"]
    );
    assert_eq!(
        (digest.from().email(), digest.subject()),
        ("den@example.com", "2 new pledges of $1,002.50")
    );
    assert_eq!(
        digest.text().unwrap(),
        "2 new pledges of $1,002.50\n\n$1,000.50 from <b>Björn</b> & Co\n$2 from Ann\n\nThe Wildthings Refuge"
    );
    assert!(
        digest
            .html()
            .unwrap()
            .contains("&lt;b&gt;Björn&lt;/b&gt; &amp; Co")
    );

    (0..103).for_each(|_| pledge(&client, "Cy", 1.0));
    client.memory().advance(DAY);
    let [_, next] = &client.mail()[..] else {
        panic!()
    };
    assert_eq!(next.subject(), "103 new pledges of $103");
    assert!(next.text().unwrap().contains("And 3 more.") && !next.text().unwrap().contains("Ann"));
}

#[test]
fn with_no_recipient_there_is_no_digest_and_a_bad_one_stops_the_start() {
    let client = refuge("").unwrap();
    pledge(&client, "Ann", 2.0);
    client.memory().advance(2 * DAY);
    assert!(client.mail().is_empty());
    assert!(
        refuge("ann at example.com")
            .err()
            .unwrap()
            .to_string()
            .starts_with("The setting DIGEST_TO is")
    );
}
