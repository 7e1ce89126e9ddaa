use servy::{Conv, Request, plugs::ETag, test::Client};

#[test]
fn lists_weak_tags_and_dates_are_understood() {
    const DATE: &str = "Wed, 21 Oct 2026 07:28:00 GMT";
    let client = Client::new((ETag, async |conv: &mut Conv| {
        conv.set_header("etag", "\"a,b\"").set_header("last-modified", DATE).text("Hi")
    }));
    for (name, value, status) in [
        ("if-none-match", r#""x", W/"a,b""#, 304),
        ("if-none-match", r#""a", "b""#, 200),
        ("if-match", r#""x","a,b""#, 200),
        ("if-match", r#"W/"a,b""#, 412),
        ("if-modified-since", DATE, 304),
    ] {
        assert_eq!(
            client.send(Request::get("/").with_header(name, value)).status(),
            status,
            "{name}: {value}"
        );
    }
    assert_eq!(client.send(Request::post("/").with_header("if-none-match", "*")).status(), 200);
}
