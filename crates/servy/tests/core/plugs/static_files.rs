use servy::plugs::{Asset, StaticFiles};
use servy::{Request, Router, test::Client};

const FILES: StaticFiles =
    StaticFiles::baked(&[Asset::baked("css/a.css", "text/css", "\"1f\"", b"0123456789")]);

fn client() -> Client {
    Client::new(Router::new().get("/{*path}", FILES))
}

#[test]
fn only_the_current_fingerprint_is_cached_for_long() {
    assert_eq!(
        client().get("/css/a.css?v=1f").header("cache-control"),
        Some("public, max-age=31536000, immutable")
    );
    assert_eq!(client().get("/css/a.css?v=00").header("cache-control"), Some("public, no-cache"));
}

#[test]
fn a_known_etag_is_a_304_even_when_weakened() {
    let response = client().send(Request::get("/css/a.css").with_header("if-none-match", r#""0", W/"1f""#));
    assert_eq!(
        (response.status().as_u16(), response.header("etag"), &*response.text()),
        (304, Some("\"1f\""), "")
    );
}
