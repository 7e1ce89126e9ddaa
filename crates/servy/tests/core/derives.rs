//! `#[derive(FromParams)]`, `#[derive(Choice)]`, and the codes of errors.

use serde_json::json;
use servy::accounts::{Email, Password};
use servy::api::{Body, Json, OpenApi, typed};
use servy::changeset::{Cast, Changeset, Choice, FieldError, FieldErrors, FromParams};
use servy::jiff::civil::{Date, DateTime, Time};
use servy::params::Upload;
use servy::sql::Timestamp;
use servy::{Conv, Request, Result, Router, test::Client};

#[derive(Clone, Copy, Debug, PartialEq, Choice)]
enum Coat {
    Brown,
    SnowWhite,
    #[choice(value = "b/w", label = "Black and white")]
    Panda,
}

#[derive(Clone, Debug, PartialEq, FromParams)]
#[param(within = "cub", partial = Changes)]
struct Cub {
    #[param(length = 2..=9, single_line)]
    name: String,
    #[param(name = "type")]
    coat: Coat,
    #[param(range = 0..=3, default = 1)]
    age: u8,
    r#where: Option<String>,
    is_tame: bool,
    #[param(default, allow_empty)]
    toys: Vec<Coat>,
    fed_at: Option<Timestamp>,
}

async fn create(_: &mut Conv, Body(cub): Body<Cub>) -> Result<Json<Coat>> {
    Ok(Json(cub.coat))
}

async fn update(_: &mut Conv, Body(changes): Body<Changes>) -> Result<Json<String>> {
    let mut cub = bo();
    changes.apply_to(&mut cub)?;
    Ok(Json(format!(
        "{} {} {:?} {:?}",
        cub.name, cub.age, cub.r#where, cub.toys
    )))
}

fn bo() -> Cub {
    Cub {
        name: "Bo".into(),
        coat: Coat::Panda,
        age: 2,
        r#where: Some("North".into()),
        is_tame: true,
        toys: vec![Coat::Brown, Coat::Panda],
        fed_at: Some(Timestamp::from_unix_millis(1_767_261_600_500)),
    }
}

fn client() -> Client {
    let router = Router::new()
        .post("/new", typed(create))
        .post("/edit", typed(update));
    Client::new(router.get("/openapi.json", OpenApi::new("Cubs", "1")))
}

fn post(target: &str, body: serde_json::Value) -> String {
    client()
        .send(Request::post(target).with_json(body.to_string()))
        .text()
        .into_owned()
}

#[test]
fn one_declaration_gives_the_rules_the_envelope_and_the_partial_form() {
    assert_eq!(
        post("/new", json!({"cub": {"name": "Bo", "type": "Snow_White"}})),
        r#""snow_white""#
    );
    assert_eq!(
        post("/new", json!({"cub": {"type": "red", "age": 4}})),
        "name can't be blank; type must be one of: brown, snow_white, b/w; age must be from 0 to 3."
    );
    assert_eq!(
        post("/edit", json!({"cub": {}})),
        r#""Bo 2 Some(\"North\") [Brown, Panda]""#
    );
    assert_eq!(
        post(
            "/edit",
            json!({"cub": {"age": 0, "where": null, "toys": []}})
        ),
        r#""Bo 0 None []""#
    );
    assert_eq!(
        post("/edit", json!({"cub": {"name": "B", "age": null}})),
        "name must have at least 2 characters; age can't be blank."
    );
}

#[test]
fn it_gives_the_schemas_too() {
    let document: serde_json::Value = client().get("/openapi.json").json().unwrap();
    let cub = |path: &str| {
        let schema = &document["paths"][path]["post"]["requestBody"]["content"]["application/json"]
            ["schema"];
        let named = schema["$ref"]
            .as_str()
            .and_then(|pointer| document.pointer(&pointer[1..]));
        named.unwrap_or(schema)["properties"]["cub"].clone()
    };
    let values = json!(["brown", "snow_white", "b/w"]);
    assert_eq!(
        [&cub("/new")["required"], &cub("/edit")["required"]],
        [&json!(["name", "type"]), &json!(null)]
    );
    for path in ["/new", "/edit"] {
        let fields = &cub(path)["properties"];
        assert_eq!(
            [&fields["type"]["enum"], &fields["toys"]["items"]["enum"]],
            [&values; 2]
        );
        assert_eq!(
            [&fields["name"]["maxLength"], &fields["age"]["maximum"]],
            [9, 3]
        );
    }
    assert_eq!(document["components"]["schemas"]["Coat"]["enum"], values);
}

#[test]
fn an_edit_starts_with_the_stored_values_and_applies_to_a_newer_one() {
    let mut form = Changeset::default();
    form.merge(&bo());
    let values = ["name", "type", "age", "where", "is_tame", "fed_at"].map(|name| form.value(name));
    assert_eq!(
        values,
        ["Bo", "b/w", "2", "North", "true", "2026-01-01T10:00:00.5"]
    );
    let original = form
        .hidden_fields()
        .split('"')
        .nth(5)
        .unwrap()
        .replace("&quot;", "\"");

    let stale = original.replace(r#""age":["2"]"#, r#""age":["3"]"#);
    let edit = |age| {
        post(
            "/edit",
            json!({"_original": stale, "cub": {"name": "Bodil", "age": age, "toys": ["brown", "b/w"]}}),
        )
    };
    assert_eq!(
        [edit(3), edit(2)],
        [r#""Bodil 2 Some(\"North\") [Brown, Panda]""#; 2]
    );
    assert_eq!(
        edit(0),
        "age was changed by someone else. Save again to keep what you typed."
    );
    assert!(post("/edit", json!({"_original": "{", "cub": {}})).contains("_original is damaged"));
}

#[test]
fn a_choice_has_values_labels_and_options() {
    let options = [
        ("brown", "Brown"),
        ("snow_white", "Snow white"),
        ("b/w", "Black and white"),
    ];
    assert_eq!(
        Coat::options(),
        options.map(|(value, label)| (value.to_owned(), label.to_owned()))
    );
    for (coat, (value, label)) in Coat::ALL.iter().zip(options) {
        assert_eq!(
            (&*coat.to_string(), coat.label(), value.parse()),
            (value, label, Ok(*coat))
        );
        assert_eq!(serde_json::from_value::<Coat>(json!(coat)).unwrap(), *coat);
    }
    assert!(
        serde_json::from_value::<Coat>(json!("red"))
            .unwrap_err()
            .to_string()
            .contains("unknown variant `red`")
    );
}

fn described(errors: &FieldErrors) -> String {
    let error = errors.details("x").remove(0);
    let arguments = error
        .arguments()
        .map(|(name, value)| format!(" {name}={value}"));
    error.code().to_owned() + &arguments.collect::<String>()
}

fn code_of<T: Cast>(
    typed: &str,
    rules: impl FnOnce(servy::changeset::Field<T>) -> servy::changeset::Field<T>,
) -> String {
    let mut form = Changeset::new([("x", typed)].into_iter().collect());
    rules(form.field("x")).required();
    described(form.check().unwrap_err().fields())
}

#[test]
fn each_of_servy_s_errors_has_its_code_and_its_arguments() {
    fn cast<T: Cast>(typed: &str) -> String {
        code_of::<T>(typed, |field| field)
    }
    let own = || FieldError::new("odd", "must be even").with_argument("divisor", 2);
    for (found, expected) in [
        (cast::<String>(" "), "blank"),
        (cast::<String>("\u{7}"), "control_characters"),
        (cast::<bool>("maybe"), "boolean"),
        (cast::<u8>("x"), "integer"),
        (cast::<u8>("256"), "too_large"),
        (cast::<u8>("-1"), "too_small"),
        (cast::<f64>("x"), "number"),
        (cast::<Upload>("x"), "file"),
        (cast::<Email>("x"), "email"),
        (cast::<Date>("x"), "date"),
        (cast::<Date>("2026-02-30"), "calendar"),
        (cast::<Time>("x"), "time"),
        (cast::<DateTime>("x"), "date_time"),
        (cast::<Timestamp>("x"), "timestamp"),
        (cast::<Timestamp>("1969-01-01T00:00"), "too_early"),
        (
            cast::<Vec<Coat>>("x"),
            "one_of choices=brown, snow_white, b/w",
        ),
        (cast::<Password>(&"x".repeat(257)), "too_long max=256"),
        (
            code_of::<Password>("x", |field| field.strong()),
            "too_short min=8",
        ),
        (
            code_of::<String>("x", |field| field.length(2..=3)),
            "too_short min=2",
        ),
        (
            code_of::<String>("a\nb", |field| field.single_line()),
            "single_line",
        ),
        (
            code_of::<String>("x", |field| field.format("^a$", "must be a")),
            "format pattern=^a$",
        ),
        (
            code_of::<u8>("9", |field| field.range(1..=3)),
            "range min=1 max=3",
        ),
        (
            code_of::<u8>("9", |field| field.one_of(&[1, 2])),
            "one_of choices=1, 2",
        ),
        (
            code_of::<u8>("9", |field| field.check(|_| false, "is odd")),
            "invalid",
        ),
        (
            code_of::<u8>("9", |field| field.check_with(|_| false, own)),
            "odd divisor=2",
        ),
    ] {
        assert_eq!(found, expected);
    }
}

#[test]
fn codes_change_neither_what_errors_serialize_to_nor_what_they_equal() {
    let mut coded = FieldErrors::default();
    coded.push("x", FieldError::new("odd", "must be even"));
    assert_eq!(json!(coded), json!([["x", ["must be even"]]]));
    assert_eq!(
        &coded,
        servy::Error::invalid_field("x", "must be even").fields()
    );

    let mut form = servy::live::Form::default();
    form.absorb::<()>(Err(servy::Error::invalid(coded)))
        .unwrap();
    let stored: servy::live::Form = serde_json::from_value(json!(form)).unwrap();
    assert_eq!(described(stored.errors()), "odd");
}
