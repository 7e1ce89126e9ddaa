use servy::plugs::{Asset, StaticFiles};
use servy::{Request, Router, test::Client};

const FILES: StaticFiles = StaticFiles::baked(&[Asset::baked(
    "css/a.css",
    "text/css",
    "\"1f\"",
    b"0123456789",
)]);

fn client() -> Client {
    Client::new(Router::new().get("/{*path}", FILES))
}

#[test]
fn only_the_current_fingerprint_is_cached_for_long() {
    assert_eq!(
        client().get("/css/a.css?v=1f").header("cache-control"),
        Some("public, max-age=31536000, immutable")
    );
    assert_eq!(
        client().get("/css/a.css?v=00").header("cache-control"),
        Some("public, no-cache")
    );
}

#[test]
fn a_known_etag_is_a_304_even_when_weakened() {
    let response =
        client().send(Request::get("/css/a.css").with_header("if-none-match", r#""0", W/"1f""#));
    assert_eq!(
        (
            response.status().as_u16(),
            response.header("etag"),
            &*response.text()
        ),
        (304, Some("\"1f\""), "")
    );
}

fn ranged(range: &str) -> (u16, Option<String>, String) {
    let response = client().send(Request::get("/css/a.css").with_header("range", range.to_owned()));
    (
        response.status().as_u16(),
        response.header("content-range").map(str::to_owned),
        response.text().into(),
    )
}

#[test]
fn one_range_is_served_and_any_other_kind_ignored() {
    for (range, status, content_range, body) in [
        ("bytes=2-4", 206, Some("bytes 2-4/10"), "234"),
        ("Bytes=8-", 206, Some("bytes 8-9/10"), "89"),
        ("bytes=-3", 206, Some("bytes 7-9/10"), "789"),
        (
            "bytes=9-99999999999999999999999",
            206,
            Some("bytes 9-9/10"),
            "9",
        ),
        (
            "bytes=10-",
            416,
            Some("bytes */10"),
            "The file has 10 bytes.",
        ),
        (
            "bytes=-0",
            416,
            Some("bytes */10"),
            "The file has 10 bytes.",
        ),
        ("bytes=4-2", 200, None, "0123456789"),
        ("bytes=0-1,3-4", 200, None, "0123456789"),
        ("lines=0-1", 200, None, "0123456789"),
    ] {
        assert_eq!(
            ranged(range),
            (status, content_range.map(str::to_owned), body.to_owned()),
            "{range}"
        );
    }
    let of_an_old_version = Request::get("/css/a.css")
        .with_header("range", "bytes=0-1")
        .with_header("if-range", "\"00\"");
    assert_eq!(client().send(of_an_old_version).status(), 200);
}

proptest::proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn a_part_is_always_the_one_that_content_range_names(range in "bytes=[0-9]{0,2}[-, ]{0,2}[0-9]{0,2}") {
        let (status, content_range, body) = ranged(&range);
        if status == 206 {
            assert_eq!(content_range.unwrap(), format!("bytes {}-{}/10", &body[..1], &body[body.len() - 1..]));
        } else {
            assert!(status == 200 || status == 416);
        }
    }
}
