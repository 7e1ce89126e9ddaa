use crate::{as_browser, browse, json, post_json, refuge};
use proptest::prelude::*;
use serde_json::{Value, json};
use servy::{Request, test::Client};

/// The cents, or the message.
fn read(client: &Client, amount: Value) -> Value {
    let mut answer = json(post_json(
        client,
        "/api/pledges",
        json!({"name": "Ann", "amount": amount}),
    ));
    if answer["errors"].is_null() {
        answer["amount_cents"].take()
    } else {
        answer["errors"]["amount"][0].take()
    }
}

#[test]
fn amounts_are_read_as_people_mean_them() {
    let client = refuge();
    for (cents, spellings) in [
        (
            1000,
            json!([
                "10",
                " 10 ",
                "10.",
                "010",
                "+10",
                "$ 10",
                "10$",
                "10 USD",
                "US$10",
                "10 dollars",
                "１０",
                "١٠",
                10,
                10.0,
                1e1
            ]),
        ),
        (
            1050,
            json!(["10.5", "$10.50", "10,50", "10,5", "10.5000", 10.5]),
        ),
        (
            100_000,
            json!([
                "1,000",
                "1000",
                "1 000",
                "1\u{202f}000",
                "1'000",
                "1.000,00",
                "1000.000"
            ]),
        ),
        (
            100_050,
            json!(["1,000.50", "1.000,50", "1 000,5", "1’000.50"]),
        ),
        (10_000_000, json!(["1,00,000"])),
        (
            100_000_000,
            json!(["1,000,000", "1.000.000", "1000000.00", 1_000_000]),
        ),
        (1, json!([".01", "0,01", "0.010", 0.01])),
        (1999, json!([19.99])),
    ] {
        for spelling in spellings.as_array().unwrap() {
            assert_eq!(read(&client, spelling.clone()), cents, "{spelling}");
        }
    }
}

#[test]
fn a_bad_amount_is_told_why() {
    let client = refuge();
    for (message, spellings) in [
        (
            "is ambiguous: the point in 1.000 could mark thousands or cents. Write 1000, or use two decimals as in 1.00",
            json!(["1.000", "$1.000"]),
        ),
        (
            "must be above 0",
            json!(["0", "0.00", "-5", "-$5", "$-5", "−5", 0, -1.5]),
        ),
        (
            "must be at most 1,000,000",
            json!(["1000000.01", "1,000,001", "9".repeat(40), 1e300]),
        ),
        (
            "can't have fractions of a cent",
            json!(["0.001", "1.2345", 1.005, 1e-9]),
        ),
        (
            "must be an amount of dollars, such as 10 or 10.50",
            json!(["ten", "$", ".", "1e3", "€10", "1,0,0", "1,0000", "1000,000", "1,000,50", "10 20", "1.5.0", "NaN", true, {"a": 1}]),
        ),
        ("can't be blank", json!(["", " ", null])),
    ] {
        for spelling in spellings.as_array().unwrap() {
            assert_eq!(read(&client, spelling.clone()), message, "{spelling}");
        }
    }
    assert_eq!(json(client.get("/api/pledges"))["count"], 0);
}

thread_local! {
    static CLIENT: Client = refuge();
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn any_amount_survives_any_usual_spelling(cents in 1..=100_000_000u64, marks in prop::sample::select(vec![("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")])) {
        let digits: Vec<char> = (cents / 100).to_string().chars().collect();
        let groups: Vec<String> = digits.rchunks(3).rev().map(String::from_iter).collect();
        let spelled = format!("{}{}{:02}", groups.join(marks.0), marks.1, cents % 100);
        prop_assert_eq!(CLIENT.with(|client| read(client, spelled.into())), cents);
        prop_assert_eq!(CLIENT.with(|client| read(client, json!(cents as f64 / 100.0))), cents);
    }

    #[test]
    fn any_text_is_an_amount_or_a_message(text in "[0-9.,' $+äe１-]{0,9}") {
        let answer = CLIENT.with(|client| read(client, text.into()));
        prop_assert!(answer.is_string() || (1..=100_000_000).contains(&answer.as_u64().unwrap()));
    }
}

#[test]
fn the_summary_has_the_total_and_the_three_newest() {
    let client = refuge();
    for (name, amount) in [("A", "1"), ("B", "2"), ("<C>", "1,000"), ("D", "0.5")] {
        post_json(
            &client,
            "/api/pledges",
            json!({"name": name, "amount": amount}),
        );
    }
    let recent = json!([{"id": 4, "name": "D", "amount_cents": 50}, {"id": 3, "name": "<C>", "amount_cents": 100_000}, {"id": 2, "name": "B", "amount_cents": 200}]);
    assert_eq!(
        json(client.get("/api/pledges")),
        json!({"count": 4, "total_cents": 100_350, "recent": recent})
    );
    let page = client.get("/pledges");
    assert!(
        page.text().contains("$1,003.50") && page.text().contains("<bdi>&lt;C&gt;</bdi>"),
        "{}",
        page.text()
    );
    assert_eq!(
        client
            .send(Request::post("/pledges").with_form("name=Ann&amount=10,5"))
            .text(),
        "Ann pledged 10.50!"
    );
}

#[test]
fn a_repeated_key_gets_the_first_answer() {
    let client = refuge();
    let post = |form: &'static str| {
        client.send(
            Request::post("/api/pledges")
                .with_header("idempotency-key", "k")
                .with_form(form),
        )
    };
    let first = post("name=Ann&amount=10");
    client
        .memory()
        .advance(std::time::Duration::from_secs(23 * 3600));
    post_json(&client, "/api/pledges", json!({"name": "Bo", "amount": 1}));
    let again = post("name=Ann&amount=10");
    assert_eq!(
        (again.status(), again.text()),
        (first.status(), first.text())
    );
    assert_eq!(post("name=Ann&amount=11").status(), 422);
    assert_eq!(json(client.get("/api/pledges"))["count"], 2);
}

#[test]
fn a_double_click_stores_one_pledge() {
    let client = refuge();
    let token = || {
        browse(&client, "/pledges/new")
            .text()
            .split_once("_token\" value=\"")
            .unwrap()
            .1[..32]
            .to_owned()
    };
    let first = token();
    let second = token();
    for (token, amount, count) in [
        (&first, 5, 1),
        (&first, 5, 1),
        (&first, 6, 2),
        (&second, 5, 3),
    ] {
        let response =
            client
                .send(as_browser(Request::post("/pledges").with_form(format!(
                    "_token={token}&name=Ann&amount={amount}"
                ))));
        assert_eq!(
            (response.status().as_u16(), response.header("location")),
            (303, Some("/pledges"))
        );
        assert_eq!(json(client.get("/api/pledges"))["count"], count);
    }
}
