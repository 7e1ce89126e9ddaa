//! Accounts and mail go by one rule for an address.

use proptest::prelude::*;
use servy::Changeset;
use servy::accounts::Email;
use servy::mail::Address;
use servy::params::Params;
use unicode_normalization::UnicodeNormalization;

const ADDRESS: &str =
    "(b|ö|o\u{308}|[.+\"(;-]){1,4}@(b|b|ü|u\u{308}|ß|xn--bcher-kva|[.._。-]){1,4}";

fn is_deliverable(text: &str) -> bool {
    let mut form = Changeset::new(Params::from_iter([("email", text)]));
    form.field::<Email>("email")
        .deliverable()
        .required()
        .is_some()
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn a_form_takes_just_the_addresses_that_mail_takes(text in ADDRESS) {
        prop_assert_eq!(is_deliverable(&text), text.parse::<Address>().is_ok());
    }

    #[test]
    fn an_address_equals_its_other_spellings(text in ADDRESS) {
        let email: Email = text.parse().unwrap();
        prop_assert_eq!(&email, &text.nfd().collect::<String>().parse::<Email>().unwrap());
        prop_assert_ne!(&email, &format!("a{text}").parse::<Email>().unwrap());
    }
}
