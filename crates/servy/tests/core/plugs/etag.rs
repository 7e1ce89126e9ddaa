use servy::{Conv, Request, plugs::ETag, test::Client};

#[test]
fn lists_weak_tags_and_dates_are_understood() {
    const DATE: &str = "Wed, 21 Oct 2026 07:28:00 GMT";
    let client = Client::new((ETag, async |conv: &mut Conv| {
        conv.set_header("etag", "\"a,b\"")
            .set_header("last-modified", DATE)
            .text("Hi")
    }));
    for (name, value, status) in [
        ("if-none-match", r#""x", W/"a,b""#, 304),
        ("if-none-match", r#""a", "b""#, 200),
        ("if-match", r#""x","a,b""#, 200),
        ("if-match", r#"W/"a,b""#, 200),
        ("if-match", r#""a", W/"b""#, 412),
        ("if-modified-since", DATE, 304),
    ] {
        assert_eq!(
            client
                .send(Request::get("/").with_header(name, value))
                .status(),
            status,
            "{name}: {value}"
        );
    }
    assert_eq!(
        client
            .send(Request::post("/").with_header("if-none-match", "*"))
            .status(),
        200
    );
}

#[test]
fn a_write_meets_its_preconditions_or_fails() {
    const DATES: [&str; 2] = [
        "Thu, 01 Jan 2026 00:00:00 GMT",
        "Wed, 31 Dec 2025 23:59:59 GMT",
    ];
    let client = Client::new(async |conv: &mut Conv| {
        let current = conv.query("tag");
        conv.preconditions()
            .check_modified(current.as_deref(), conv.host().now())?;
        conv.text("Saved")
    });
    for (target, headers, status) in [
        ("/", &[("if-none-match", "*")][..], 200),
        ("/", &[("if-match", "*")], 412),
        ("/?tag=W/%22a%22", &[("if-match", r#"W/"a""#)], 412),
        ("/?tag=%22a%22", &[("if-none-match", r#"W/"a""#)], 412),
        ("/?tag=%22a%22", &[("if-unmodified-since", DATES[0])], 200),
        ("/?tag=%22a%22", &[("if-unmodified-since", DATES[1])], 412),
        (
            "/?tag=%22a%22",
            &[("if-unmodified-since", DATES[1]), ("if-match", r#""a""#)],
            200,
        ),
        (
            "/?tag=%22a%22",
            &[("if-unmodified-since", "yesterday")],
            200,
        ),
    ] {
        let request = headers
            .iter()
            .fold(Request::post(target), |request, &(name, value)| {
                request.with_header(name, value)
            });
        assert_eq!(
            client.send(request).status(),
            status,
            "{target} {headers:?}"
        );
    }
}
