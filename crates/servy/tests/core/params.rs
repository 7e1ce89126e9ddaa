use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use proptest::prelude::*;
use serde_json::{Value, json};
use servy::params::{Param, Params};
use servy::{Conv, Request, Router, test::Client};

const FORM: &str = "application/x-www-form-urlencoded";
const JSON: &str = "application/json";
const MULTIPART: &str = "multipart/form-data; boundary=xyz";

fn shown(params: &Params) -> Value {
    fn show(param: &Param) -> Value {
        match param {
            Param::List(items) => items.iter().map(show).collect(),
            Param::Map(members) => shown(members),
            Param::File(file) => {
                json!([file.file_name(), file.content_type(), file.bytes().to_vec()])
            }
            other => other.as_text().into(),
        }
    }
    params
        .iter()
        .map(|(name, param)| (name, show(param)))
        .collect()
}

/// The params as JSON, or else the status and the message.
fn send(target: &str, content_type: &str, body: impl AsRef<[u8]>) -> Value {
    let echo = async |conv: &mut Conv| {
        let params = conv.params().await?;
        conv.json(&shown(&params))
    };
    let request = Request::post(target)
        .with_header("content-type", content_type.to_owned())
        .with_body(body.as_ref().to_vec());
    let response = Client::new(Router::new().post("/", echo).post("/{id}", echo)).send(request);
    response
        .json()
        .unwrap_or_else(|_| format!("{} {}", response.status().as_u16(), response.text()).into())
}

fn parse(content_type: &str, body: impl AsRef<[u8]>) -> Value {
    send("/", content_type, body)
}

#[test]
fn the_path_wins_over_the_body_and_the_body_over_the_query() {
    assert_eq!(
        send("/p?id=q&a=q&b=q", FORM, "id=b&a=b"),
        json!({"id": "p", "a": "b", "b": "q"})
    );
}

#[test]
fn brackets_and_repeats_make_a_tree() {
    assert_eq!(
        parse(
            FORM,
            "u[name]=A&u[den][0]=B&tag[]=1&n=1&n=2&odd[=x&[y]=z&bare&u%5Be%5D=+"
        ),
        json!({"u": {"name": "A", "den": {"0": "B"}, "e": " "}, "tag": ["1"], "n": ["1", "2"], "odd[": "x", "[y]": "z", "bare": ""}),
    );
}

#[test]
fn a_body_as_clients_really_send_it_is_the_clean_one() {
    let text = r#"{"name": "Björn €"}"#;
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    for (content_type, body) in [
        ("Application/JSON ; Charset=\"UTF-8\"", text.into()),
        (
            "application/merge-patch+json",
            format!("\u{feff}{text}\r\n").into(),
        ),
        (JSON, utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)),
        (
            "application/json; charset=utf-8",
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        ),
        (
            "application/json; charset=utf-16be",
            utf16(text, u16::to_be_bytes),
        ),
        ("application/json; charset=us-ascii", text.into()),
        (
            "application/json; charset=latin-1",
            b"{\"name\": \"Bj\xf6rn \x80\"}".to_vec(),
        ),
        (
            "application/json; charset=iso-8859-15",
            b"{\"name\": \"Bj\xf6rn \xa4\"}".to_vec(),
        ),
        (
            "application/json;charset=windows-1252",
            b"{\"name\": \"Bj\xf6rn \x80\"}".to_vec(),
        ),
        (FORM, b"name=Bj%C3%B6rn+%e2%82%ac\r\n".to_vec()),
        (FORM, "\u{feff}name=Björn €\n".into()),
        (FORM, utf16("\u{feff}name=Björn%20€\r\n", u16::to_le_bytes)),
        (
            "APPLICATION/X-WWW-FORM-URLENCODED; charset=ISO-8859-1",
            b"name=Bj%F6rn+%80".to_vec(),
        ),
        (
            "Multipart/Form-Data; a=\"b;c\"; Boundary=\"xyz\"",
            "--xyz\ncontent-disposition: form-data; name=name\n\nBjörn €\n--xyz--".into(),
        ),
    ] {
        assert_eq!(
            parse(content_type, &body),
            json!({"name": "Björn €"}),
            "{content_type} {body:?}"
        );
    }
}

#[test]
fn a_file_is_a_slice_of_the_body_and_no_copy() {
    let is_slice = async |conv: &mut Conv| {
        let body = conv.read_body().await?;
        let params = conv.params().await?;
        let Some(Param::File(file)) = params.get("f") else {
            panic!("no file in {params:?}")
        };
        conv.json(&body.as_ptr_range().contains(&file.bytes().as_ptr()))
    };
    let form =
        "--xyz\r\ncontent-disposition: form-data; name=f; filename=a\r\n\r\nhoney\r\n--xyz--";
    let request = Request::post("/")
        .with_header("content-type", MULTIPART)
        .with_body(form);
    assert_eq!(Client::new(is_slice).send(request).text(), "true");
}

#[test]
fn a_bad_body_is_told_why() {
    for (content_type, body, start) in [
        (
            FORM,
            &br#" {"name":"Ann"}"#[..],
            "415 The body is JSON, but it was sent as a form, which is curl's default.",
        ),
        ("text/plain", b"a=1", "415 The body's type is text/plain"),
        ("", b"a=1", "415 The body has no Content-Type."),
        (
            "application/json; charset=ebcdic",
            b"{}",
            "415 The charset ebcdic is not understood.",
        ),
        (
            JSON,
            b"{\"a\":\n1,}",
            "400 The body is not valid JSON: trailing comma at line 2 column 3.",
        ),
        (JSON, b"[1]", "400 The JSON body must be an object"),
        (JSON, b"{\"a\":\"\xf6\"}", "400 The body is not UTF-8 text."),
        (
            FORM,
            b"name=Bj%F6rn",
            "400 The param name is not UTF-8 text.",
        ),
        (FORM, b"a\0=\x001\0", "400 The body is not UTF-8 text."),
        (
            FORM,
            b"a=1&a[b]=2",
            "400 The param a[b] is given both as a value and with members.",
        ),
        (FORM, b"a[][b]=2", "400 In a[][b], [] must come last."),
        (
            "multipart/form-data",
            b"--xyz--",
            "400 The multipart form is malformed: its Content-Type names no boundary.",
        ),
        (
            MULTIPART,
            b"--xyz\r\ncontent-disposition: form-data; name=a\r\n\r\nb",
            "400 The multipart form is malformed: it ends before",
        ),
    ] {
        let answer = parse(content_type, body);
        assert!(
            answer
                .as_str()
                .is_some_and(|answer| answer.starts_with(start)),
            "{answer}"
        );
    }
}

#[test]
fn nesting_and_count_stop_exactly_at_their_limits() {
    let bodies = |depth: usize, count: usize| {
        let parts = "--xyz\r\ncontent-disposition: form-data; name=a\r\n\r\n1\r\n".repeat(count);
        [
            (FORM, format!("a{}=1", "[a]".repeat(depth - 1))),
            (
                JSON,
                format!("{}1{}", "{\"a\":".repeat(depth), "}".repeat(depth)),
            ),
            (FORM, "a=1&".repeat(count)),
            (JSON, format!("{{\"a\":[{}[]]}}", "1,".repeat(count - 1))),
            (MULTIPART, format!("{parts}--xyz--")),
        ]
        .map(|(content_type, body)| parse(content_type, body))
    };
    assert!(bodies(32, 1000).iter().all(Value::is_object));
    let deep = "400 The request has more than 32 levels of nesting.";
    let many = "400 The request has more than 1000 params.";
    assert_eq!(bodies(33, 1001), [deep, deep, many, many, many]);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn every_encoding_gives_back_what_was_sent(fields in prop::collection::btree_map("[a-zä ]{1,4}", "(?s)(.|\r\n|--xyz-?x|[&=+%]){0,6}", 1..4)) {
        let encode = |text: &String| utf8_percent_encode(text, NON_ALPHANUMERIC).to_string();
        let form: Vec<_> = fields.iter().map(|(name, value)| format!("{}={}", encode(name), encode(value))).collect();
        let parts: String = fields.iter().map(|(name, value)| format!("--xyz\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n")).collect();
        prop_assert_eq!(parse(FORM, form.join("&")), json!(fields));
        prop_assert_eq!(parse(JSON, json!(fields).to_string()), json!(fields));
        prop_assert_eq!(parse(MULTIPART, format!("preamble\r\n{parts}--xyz--\r\n")), json!(fields));
    }

    #[test]
    fn a_file_keeps_its_bytes(bytes in prop::collection::vec(prop::sample::select(b"\r\n-xy\0\xff".to_vec()), 1..30)) {
        let head = "--xyz\r\nContent-Disposition: form-data; filename=\"C:\\a;name=b\\%22c%22.png\"; name=\"f\"\r\nContent-Type: image/png\r\n\r\n";
        let body = [head.as_bytes(), &bytes, b"\r\n--xyz--\r\n"].concat();
        prop_assert_eq!(parse(MULTIPART, body), json!({"f": ["\"c\".png", "image/png", bytes]}));
    }

    #[test]
    fn no_body_is_the_servers_fault(
        content_type in prop::sample::select(vec![FORM, JSON, MULTIPART]),
        parameter in "(; ?(charset|a)=(utf-16|latin1|\"|;){0,2})?",
        body in prop::string::bytes_regex(r#"(?s-u)(--xyz|--|\r?\n|content-disposition: a; name=a|[\[\]{}":,=&%a0\x00]|\xff\xfe|.){0,14}"#).unwrap(),
    ) {
        let answer = parse(&format!("{content_type}{parameter}"), body);
        prop_assert!(answer.as_str().is_none_or(|refusal| refusal.starts_with('4')), "{}", answer);
    }
}
