use servy::changeset::{Cast, Changeset};

fn cast<T: Cast>(text: &str) -> Result<T, String> {
    let mut form = Changeset::new([("a", text)].into_iter().collect());
    form.field("a").required().ok_or_else(|| form.errors().on("a").join(" & "))
}

#[test]
fn casts_what_people_type() {
    assert_eq!(cast(" 42\n"), Ok(42u8));
    assert_eq!(cast::<u8>("256"), Err("is too large".into()));
    assert_eq!(cast::<u8>("-1"), Err("is too small".into()));
    assert_eq!(cast::<u8>("4.5"), Err("must be a whole number".into()));
    assert_eq!((cast("ON"), cast("0")), (Ok(true), Ok(false)));
    assert_eq!(cast::<f64>("inf"), Err("must be a number, such as 1.5".into()));
    assert_eq!(cast("\u{feff}a\r\nb "), Ok("a\nb".to_owned()));
    assert_eq!(cast::<String>("a\0"), Err("can't hold control characters".into()));
    assert_eq!(cast("7"), Ok(vec![7u8]));
}

#[test]
fn gives_every_error_at_once() {
    let mut form =
        Changeset::new([("code", "é"), ("size", "XL"), ("age", "-4"), ("note", " ")].into_iter().collect());
    assert_eq!(form.field("code").length(2..=4).format("^[a-z]+$", "must be plain letters").required(), None);
    assert_eq!(form.field::<String>("size").one_of(&["S", "M"]).optional(), None);
    assert_eq!(form.field("age").range(0..=40).required(), None);
    assert_eq!(form.field("note").length(5..=9).optional(), None);
    assert_eq!(
        form.check().unwrap_err().message(),
        "code must have at least 2 characters; code must be plain letters; size must be one of: S, M; age must be from 0 to 40.",
    );
}
