use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use proptest::prelude::*;
use servy::{Conv, test::Client};

fn echo() -> Client {
    Client::new(async |conv: &mut Conv| {
        let segments: Vec<String> = conv.segments().map(str::to_owned).collect();
        conv.json(&(segments, conv.query("q")))
    })
}

fn seen(target: &str) -> Option<(Vec<String>, Option<String>)> {
    serde_json::from_str(&echo().get(target).text()).ok()
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn what_was_encoded_once_is_decoded_once(segments in prop::collection::vec(r"[a%/\\2F?#ä +]\PC{0,3}", 0..4), query in "(?s).{0,8}") {
        let encode = |text: &String| utf8_percent_encode(text, NON_ALPHANUMERIC).to_string();
        let target = format!("/{}?q={}", segments.iter().map(encode).collect::<Vec<_>>().join("/"), encode(&query));
        prop_assert_eq!(seen(&target), Some((segments, Some(query))));
    }

    #[test]
    fn no_dot_or_empty_segment_gets_through(target in r"/(/|\\|\.|%2e|%2E|%2f|%|%00|a|ä){0,12}") {
        match seen(&target) {
            Some((segments, _)) => prop_assert!(segments.iter().all(|it| !["", ".", ".."].contains(&it.as_str()) && !it.contains('\0'))),
            None => prop_assert_eq!(echo().get(&target).status(), 400),
        }
    }
}
