use crate::changeset::cast;
use proptest::prelude::*;
use servy::repo::{Migrations, Query};
use servy::{App, Money, locale, test::Client};

#[test]
fn takes_amounts_as_people_write_them() {
    for text in [
        "1250.5",
        " 1,250.50 ",
        "1.250,50",
        "1 250,5",
        "€1250.50",
        "1250,50 €",
        "+$ 1’250.50",
        "１２５０．５",
    ] {
        assert_eq!(cast(text), Ok(Money::from_cents(125_050)), "{text}");
    }
    for text in ["-0.05", "−,05", "-$0.05", "$-0.05"] {
        assert_eq!(cast(text), Ok(Money::from_cents(-5)), "{text}");
    }
    for (text, error) in [
        (
            "1.000",
            "is ambiguous: the point in 1.000 could mark thousands or cents. Write 1000, or use two decimals as in 1.00",
        ),
        ("0.005", "can't have fractions of a cent"),
        ("--1", "must be an amount, such as 10 or 10.50"),
        ("1e3", "must be an amount, such as 10 or 10.50"),
        ("90071992547409.92", "is too large"),
        ("-99999999999999999999", "is too small"),
    ] {
        assert_eq!(cast::<Money>(text), Err(error.into()));
    }
}

#[test]
fn is_cents_in_sql_and_text_in_json() {
    let client = Client::new(App::new(()).with_repo(Migrations::default()));
    let price = Money::from_cents(1250);
    let select = Query::new("SELECT ?1, ?1 * 2, NULL", (price,));
    let row: (i64, Money, Option<Money>) = client
        .memory()
        .block_on(client.memory().host().repo().one(select))
        .unwrap();
    assert_eq!(row, (1250, Money::from_cents(2500), None));
    assert_eq!(serde_json::to_string(&price).unwrap(), r#""12.50""#);
    assert!(serde_json::from_str::<Money>("1250").is_err());
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn what_is_shown_or_sent_reads_back(cents in -(1i64 << 52)..1 << 52, shift in 0..52) {
        let money = Money::from_cents(cents >> shift);
        prop_assert_eq!(cast(&money.to_string()), Ok(money));
        prop_assert_eq!(cast(&locale::number(money, 2)), Ok(money));
        prop_assert_eq!(serde_json::from_value::<Money>(serde_json::json!(money)).unwrap(), money);
    }

    #[test]
    fn what_is_taken_has_the_digits_that_were_typed(text in "[-+$€ .,'0-9é]{0,12}") {
        if let Ok(money) = cast::<Money>(&text) {
            let digits = |text: &str| text.replace(|c: char| !c.is_ascii_digit(), "").trim_matches('0').to_owned();
            prop_assert_eq!(digits(&money.to_string()), digits(&text));
        }
    }
}
