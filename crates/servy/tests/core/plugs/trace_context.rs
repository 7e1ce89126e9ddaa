use proptest::prelude::*;
use servy::plugs::{RequestId, TraceContext};
use servy::{Conv, Request, host::Level, test::Client};

const PARENT: &str = "00-0000000000000000000000000000bea2-0000000000000007-01";

/// The request's id and its trace, with the plugs in either order.
fn found(parents: &[&str]) -> String {
    let show = async |conv: &mut Conv| {
        conv.text(format!(
            "{} {}",
            conv.host().request_id().unwrap(),
            conv.host().traceparent().unwrap_or("none")
        ))
    };
    let clients = [
        Client::new((RequestId::new(), TraceContext, show)),
        Client::new((TraceContext, RequestId::new(), show)),
    ];
    let [one, other] = clients.map(|client| {
        let request = Request::get("/").with_header("x-request-id", "id");
        let request = parents.iter().fold(request, |request, parent| {
            request.with_header("traceparent", parent.to_string())
        });
        client.send(request).text().into_owned()
    });
    assert_eq!(one, other);
    one
}

#[test]
fn drops_what_the_standard_calls_invalid() {
    let later = format!("01{}-more", &PARENT[2..]);
    assert_eq!(
        [found(&[PARENT]), found(&[&later])],
        [format!("id {PARENT}"), format!("id {later}")]
    );
    for (from, to) in [
        ("bea2", "0000"),
        ("07-", "00-"),
        ("bea", "BEA"),
        ("-01", "-01-more"),
        ("-01", "-1"),
    ] {
        assert_eq!(found(&[&PARENT.replace(from, to)]), "id none", "{to}");
    }
    assert_eq!(
        [
            found(&[&PARENT.replacen("00", "ff", 1)]),
            found(&[PARENT, PARENT])
        ],
        ["id none"; 2]
    );
}

#[test]
fn the_log_names_the_trace() {
    let client = Client::new((TraceContext, async |conv: &mut Conv| {
        conv.host().log(Level::Info, "Here");
        conv.text("")
    }));
    client.send(Request::get("/").with_header("traceparent", PARENT));
    assert_eq!(
        client.memory().take_log(),
        [format!(r#"info: Here trace_id="{}""#, &PARENT[3..35])]
    );
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn one_changed_character_is_kept_only_if_it_is_a_digit_in_a_digits_place(place in 2..55_usize, new in "[!-~é]") {
        let parent = format!("{}{new}{}", &PARENT[..place], &PARENT[place + 1..]);
        let fits = if &PARENT[place..=place] == "-" { new == "-" } else { "0123456789abcdef".contains(&new) };
        let is_sound = fits && !parent.contains("-0000000000000000-");
        prop_assert_eq!(found(&[&parent]), format!("id {}", if is_sound { &parent } else { "none" }));
    }
}
