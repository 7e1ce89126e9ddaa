//! What strangers can make the refuge write. The edge's free plan allows 100,000 rows a day.

use servy::test::Client;
use std::collections::VecDeque;
use std::time::Duration;

const DAY: Duration = Duration::from_secs(86_400);

/// With metrics on.
fn refuge() -> Client {
    Client::start(
        wildthings::app,
        &[
            ("ADMIN_TOKEN", "t"),
            ("LOG_LEVEL", "error"),
            ("STRICT_SQL", "true"),
        ],
    )
    .unwrap()
}

fn rows_written_by(client: &Client, work: impl FnOnce()) -> u64 {
    let before = client.memory().rows_written();
    work();
    client.memory().rows_written() - before
}

#[test]
fn a_busy_day_writes_few_rows_and_an_idle_one_none() {
    let client = refuge();
    let pages = [
        "/",
        "/bears",
        "/bears/1",
        "/pledges",
        "/about",
        "/sensors",
        "/pledges/new",
        "/api/bears",
        "/wp-login.php",
    ];
    let busy = rows_written_by(&client, || {
        let mut visits = VecDeque::new();
        for (view, page) in (0..50_000).zip(pages.iter().cycle()) {
            assert!(client.browser().get(page).status().as_u16() < 500);
            if view % 10 == 0 {
                visits.push_back((
                    client.browser().live("/pledges"),
                    client.memory().host().unix_millis(),
                ));
            }
            client.memory().advance(DAY / 50_000);
            if visits
                .front()
                .is_some_and(|(_, since)| client.memory().host().unix_millis() >= since + 60_000)
            {
                assert!(
                    visits
                        .pop_front()
                        .unwrap()
                        .0
                        .html()
                        .contains(r#"id="watching">4<"#)
                );
            }
        }
        drop(visits);
        client.memory().advance(Duration::from_secs(600));
    });
    println!("{busy} rows");
    assert!((8_000..=25_000).contains(&busy), "{busy} rows");
    assert_eq!(
        rows_written_by(&client, || client.memory().advance(DAY * 60)),
        0
    );
    assert_eq!(client.memory().take_log(), [""; 0]);
}

#[test]
fn a_tab_left_open_on_the_sensors_writes_next_to_nothing() {
    let client = crate::refuge();
    let mut tab = client.browser().live("/sensors");
    let rows = rows_written_by(&client, || {
        for _ in 0..DAY.as_secs() / 5 {
            client.memory().advance(Duration::from_secs(5));
            tab.trigger("poll", "refresh", &[]);
        }
    });
    assert!(!tab.html().contains("Stale"));
    // The readings are saved twice an hour.
    assert!((47..=49).contains(&rows), "{rows} rows");
}
