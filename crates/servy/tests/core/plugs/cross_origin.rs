use crate::Say;
use servy::{Method, Request, plugs::CrossOriginProtection, test::Client};

#[test]
fn goes_by_sec_fetch_site_and_then_by_origin() {
    let client = Client::new((
        CrossOriginProtection::new().trust("https://friend.example"),
        Say("done"),
    ));
    for (site, origin, status) in [
        ("", "", 200),
        ("same-origin", "https://proxied.example", 200),
        ("none", "", 200),
        ("same-site", "https://sub.own.example", 403),
        ("cross-site", "https://own.example", 403),
        ("cross-site", "https://friend.example", 200),
        ("", "https://OWN.example", 200),
        ("", "http://own.example", 403),
        ("", "https://own.example:8443", 403),
        ("", "null", 403),
    ] {
        let headers = [
            ("host", "own.example"),
            ("sec-fetch-site", site),
            ("origin", origin),
        ]
        .into_iter()
        .filter(|(_, value)| !value.is_empty());
        let send = |method| {
            client.send(headers.clone().fold(
                Request::new(method, "https://own.example/"),
                |request, (name, value)| request.with_header(name, value),
            ))
        };
        assert_eq!(
            [Method::POST, Method::DELETE, Method::GET].map(|method| send(method).status()),
            [status, status, 200],
            "{site} {origin}"
        );
    }
}
