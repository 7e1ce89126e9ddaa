use servy::changeset::{Cast, Changeset};
use servy::{Conv, Request, test::Client};

pub fn cast<T: Cast>(text: &str) -> Result<T, String> {
    let mut form = Changeset::new([("a", text)].into_iter().collect());
    form.field("a")
        .required()
        .ok_or_else(|| form.errors().on("a").join(" & "))
}

#[test]
fn casts_what_people_type() {
    assert_eq!(cast(" 42\n"), Ok(42u8));
    assert_eq!(cast::<u8>("256"), Err("is too large".into()));
    assert_eq!(cast::<u8>("-1"), Err("is too small".into()));
    assert_eq!(cast::<u8>("4.5"), Err("must be a whole number".into()));
    assert_eq!((cast("ON"), cast("0")), (Ok(true), Ok(false)));
    assert_eq!(
        cast::<f64>("inf"),
        Err("must be a number, such as 1.5".into())
    );
    assert_eq!(cast("\u{feff}a\r\nb "), Ok("a\nb".to_owned()));
    assert_eq!(
        cast::<String>("a\0"),
        Err("can't hold control characters".into())
    );
    assert_eq!(cast("7"), Ok(vec![7u8]));
}

#[test]
fn gives_every_error_at_once() {
    let mut form = Changeset::new(
        [("code", "é"), ("size", "XL"), ("age", "-4"), ("note", " ")]
            .into_iter()
            .collect(),
    );
    assert_eq!(
        form.field("code")
            .length(2..=4)
            .format("^[a-z]+$", "must be plain letters")
            .required(),
        None
    );
    assert_eq!(
        form.field::<String>("size").one_of(&["S", "M"]).optional(),
        None
    );
    assert_eq!(form.field("age").range(0..=40).required(), None);
    assert_eq!(form.field("note").length(5..=9).optional(), None);
    assert_eq!(
        form.check().unwrap_err().message(),
        "code must have at least 2 characters; code must be plain letters; size must be one of: S, M; age must be from 0 to 40.",
    );
}

/// What `read` makes of a request's changeset, and its errors.
fn outcome<T: std::fmt::Debug + 'static>(
    json: &'static str,
    read: fn(&mut Changeset) -> T,
) -> String {
    let handler = move |conv: &mut Conv| {
        let params = futures_util::FutureExt::now_or_never(conv.body_params()).unwrap();
        std::future::ready(params.and_then(|params| {
            let mut form = Changeset::new(params);
            conv.text(format!("{:?} {}", read(&mut form), form.errors()))
        }))
    };
    Client::new(handler)
        .send(Request::post("/?a=query").with_json(json))
        .text()
        .into_owned()
}

#[test]
fn tells_absent_from_null_from_empty() {
    let each = |read| {
        [
            "{}",
            r#"{"a":null}"#,
            r#"{"a":" "}"#,
            r#"{"a":"x"}"#,
            r#"{"a":{}}"#,
        ]
        .map(|json| outcome(json, read))
    };
    let bad = "None a must be text.";
    assert_eq!(
        each(|form| form.field::<String>("a").change()),
        [
            "None .",
            "Some(None) .",
            "Some(None) .",
            r#"Some(Some("x")) ."#,
            bad
        ]
    );
    assert_eq!(
        each(|form| form.field("a").allow_empty().change()),
        [
            "None .",
            "Some(None) .",
            r#"Some(Some("")) ."#,
            r#"Some(Some("x")) ."#,
            bad
        ]
    );
    let blank = "None a can't be blank.";
    assert_eq!(
        each(|form| form.field("a").if_sent().map(Some)),
        ["None .", blank, blank, r#"Some(Some("x")) ."#, bad]
    );
    assert_eq!(
        outcome(r#"{"a":[]}"#, |form| form
            .field::<Vec<u8>>("a")
            .allow_empty()
            .if_sent()),
        "Some([]) ."
    );
}

#[test]
fn keeps_white_space_where_it_is_asked_to() {
    let read = |form: &mut Changeset| form.untrimmed("a").required();
    assert_eq!(
        outcome(r#"{"a":"    code\r\n"}"#, read),
        r#"Some("    code\r\n") ."#
    );
    assert_eq!(outcome(r#"{"a":" \n"}"#, read), "None a can't be blank.");
    assert_eq!(
        outcome(r#"{"a":"\u0000"}"#, read),
        "None a can't hold control characters."
    );
}

#[test]
fn reads_within_an_envelope() {
    let read = |form: &mut Changeset| {
        form.within("user")
            .within("user")
            .field::<u8>("a")
            .optional()
    };
    assert_eq!(outcome(r#"{"a":1,"user":{"a":2}}"#, read), "Some(2) .");
    assert_eq!(
        outcome(r#"{"user":{"a":"x"}}"#, read),
        "None a must be a whole number."
    );
    for json in [r#"{"a":1}"#, r#"{"user":7}"#] {
        assert_eq!(
            outcome(json, read),
            "None user must be an object that holds the fields."
        );
    }
}

mod of_an_actor {
    use servy::actor::{Actor, Context};
    use servy::{App, Changeset, Result, test::Client};

    struct Den;

    #[derive(serde::Serialize, serde::Deserialize)]
    struct Count;

    servy::messages!(Den {
        /// Whether the bear with this id may take this name.
        may_rename: struct MayRename(u32, String) => bool,
        count: Count => u32,
        first: struct First => String,
    });

    impl Actor for Den {
        const KIND: &str = "den";
        const MIGRATIONS: &[&str] = &[
            "CREATE TABLE bears (id INTEGER, name); INSERT INTO bears VALUES (1, 'Ann'), (2, 'Bo')",
        ];

        fn init(_: &mut Context) -> Result<Self> {
            Ok(Self)
        }
    }

    impl Den {
        fn may_rename(&mut self, cx: &mut Context, MayRename(id, name): MayRename) -> Result<bool> {
            let mut form = Changeset::new([("name", name)].into_iter().collect());
            Ok(form
                .field::<String>("name")
                .unique_except(cx.db(), "bears", "name", ("id", id))
                .required()
                .is_some())
        }

        fn count(&mut self, cx: &mut Context, _: Count) -> Result<u32> {
            cx.db().one("SELECT count(*) FROM bears", ())
        }

        fn first(&mut self, cx: &mut Context, _: First) -> Result<String> {
            cx.db().one("SELECT min(name) FROM bears", ())
        }
    }

    #[test]
    fn a_row_does_not_take_its_own_name() {
        let client = Client::new(App::new(()).actor::<Den>());
        assert_eq!(
            ["Ann", "Bo", "Cy"].map(|name| client.call("", MayRename(1, name.into())).unwrap()),
            [true, false, true]
        );
        assert_eq!(
            (client.call("", Count), client.call("", First)),
            (Ok(2), Ok("Ann".into()))
        );
    }
}
