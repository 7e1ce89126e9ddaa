//! Frames for channels and live views, the HTML diff, and backups.

#![no_main]

#[path = "../../crates/servy/tests/core/slate.rs"]
mod slate;

use servy::{Request, backup::Import, router::with_query, test::Client};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let client = Client::new(slate::router().post("/", Import));
    let mut page = client.browser().live("/");
    let channel = client.browser().connect("/socket").unwrap();
    for line in text.lines().take(4) {
        page.patch(&with_query("/".to_owned(), [("html", line)]));
        assert_eq!(page.html(), line);
    }
    for line in text.lines().take(4) {
        page.socket().send(line);
        channel.send(line);
    }
    assert!(
        [page.socket().close_code(), channel.close_code()]
            .iter()
            .all(|code| *code != Some(1011))
    );
    client.send(Request::post("/").with_body(text.to_owned()));
});
