use crate::seeded;
use proptest::prelude::*;
use servy::Headers;

proptest! {
    #![proptest_config(seeded())]

    /// The names are few and alike, so that they repeat, and differ only in the middle or in case.
    #[test]
    fn headers_act_as_a_plain_list(steps in prop::collection::vec((0..3u8, "[aAb^~]{1,3}", "[a-z]{0,2}"), 0..40)) {
        let mut headers = Headers::default();
        let mut plain = Vec::<(String, String)>::new();
        for (step, name, value) in steps {
            let named = plain.iter().filter(|field| field.0.eq_ignore_ascii_case(&name));
            let values: Vec<&str> = named.map(|field| field.1.as_str()).collect();
            prop_assert_eq!(headers.get(&name), values.first().copied());
            prop_assert_eq!(headers.get_all(&name).collect::<Vec<_>>(), values);
            match step {
                0 => headers.remove(&name),
                1 => headers.set(name.clone(), value.clone()),
                _ => headers.append(name.clone(), value.clone()),
            }
            plain.retain(|field| step == 2 || !field.0.eq_ignore_ascii_case(&name));
            plain.extend((step > 0).then_some((name, value)));
        }
        prop_assert!(headers.iter().eq(plain.iter().map(|(name, value)| (name.as_str(), value.as_str()))));
    }
}
