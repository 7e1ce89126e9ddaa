use serde::Deserialize;
use servy::from_json;

#[derive(Debug, PartialEq, Deserialize)]
struct Den {
    name: Option<String>,
    bears: Option<u8>,
}

#[test]
fn a_list_of_the_wrong_length_is_no_struct() {
    assert_eq!(
        from_json(r#"["North", 2]"#),
        Ok(Den {
            name: Some("North".into()),
            bears: Some(2)
        })
    );
    for text in ["[]", r#"["North"]"#, r#"["North", 2, 7]"#] {
        assert!(from_json::<Den>(text).is_err(), "{text}");
    }
}

#[test]
fn a_byte_order_mark_is_passed_over() {
    assert_eq!(
        from_json("\u{feff}{\"bears\": 2}\r\n"),
        Ok(Den {
            name: None,
            bears: Some(2)
        })
    );
}

#[test]
fn a_fault_is_a_500_that_gives_its_place() {
    let error = from_json::<Den>("{\n\"name\": 7}").unwrap_err();
    assert_eq!(error.status(), 500);
    assert_eq!(
        error.to_string(),
        "invalid type: integer `7`, expected a string at line 2 column 9"
    );
}

#[test]
fn deep_nesting_is_refused_and_overflows_no_stack() {
    #[derive(Deserialize)]
    struct Nest(#[allow(dead_code)] Vec<Nest>);
    let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
    assert!(from_json::<Nest>(&nested(127)).is_ok());
    assert!(from_json::<Nest>(&nested(128)).is_err());
    assert!(from_json::<Nest>(&nested(100_000)).is_err());
}
