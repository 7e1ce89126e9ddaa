//! `handle` gives a well-formed response for any text.

use proptest::prelude::*;
use wildthings::handle;

/// The status, once the response is found well-formed.
fn status(request: &str) -> u16 {
    let response = handle(request);
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    let mut lines = head.split("\r\n");
    let status = lines.next().unwrap().strip_prefix("HTTP/1.1 ").unwrap()[..3]
        .parse()
        .unwrap();
    let headers: Vec<_> = lines.map(|line| line.split_once(": ").unwrap()).collect();
    assert!(
        headers
            .iter()
            .all(|(name, value)| !name.contains(' ') && !value.contains(['\r', '\n'])),
        "{head}"
    );
    let lengths: Vec<_> = headers
        .iter()
        .filter(|(name, _)| *name == "Content-Length")
        .map(|(_, value)| *value)
        .collect();
    match status {
        204 | 304 => assert_eq!((lengths.len(), body), (0, "")),
        _ if body.is_empty() && request.contains("HEAD") => assert_eq!(lengths.len(), 1),
        _ => assert_eq!(lengths, [body.len().to_string()]),
    }
    status
}

fn plausible_request() -> impl Strategy<Value = String> {
    let method = "GET|GET|HEAD|POST|DELETE|OPTIONS|[A-Za-z]{1,5}";
    let target = r"(/(api|bears|pledges|pages|assets|hibernate|\.\.?|%[0-9a-fA-Fz]{0,2}|[0-9]{1,21}|\PC{0,3})){1,3}(\?((id|type|page|hibernating)=\PC{0,3}&?){0,3})?";
    let header = r"(Host|Accept|Content-Type|Content-Length|Transfer-Encoding|If-None-Match|Idempotency-Key): (text/html|chunked|application/json|application/x-www-form-urlencoded|[0-9]{1,2}|\PC{0,6})";
    let body = r#"|(?s).{0,20}|[0-9a-f]{1,17}\r\n.{0,4}\r\n0\r\n\r\n|name=\PC{0,3}&(type|amount)=\PC{0,4}"#;
    (
        method,
        target,
        prop::collection::vec(header, 0..4),
        "\r?\n",
        body,
    )
        .prop_map(|(method, target, headers, end, body)| {
            let headers: String = headers
                .iter()
                .map(|header| format!("{header}{end}"))
                .collect();
            format!("{method} {target} HTTP/1.1{end}{headers}{end}{body}")
        })
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn noise_is_a_400(text in "(?s).{0,80}") {
        prop_assert_eq!(status(&text), 400);
    }

    #[test]
    fn a_plausible_request_is_never_the_servers_fault(request in plausible_request()) {
        prop_assert_ne!(status(&request), 500);
    }

    #[test]
    fn nor_is_a_damaged_one(request in plausible_request(), at: prop::sample::Index, cut in 0..40usize, patch in "(?s).{0,2}") {
        let mut characters: Vec<char> = request.chars().collect();
        let start = at.index(characters.len());
        characters.splice(start..(start + cut).min(characters.len()), patch.chars());
        prop_assert_ne!(status(&String::from_iter(characters)), 500);
    }
}
