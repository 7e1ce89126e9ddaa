//! The table on the memory host: natively under `cargo test`, and in a browser under `wasm-pack test`.

mod table;

use servy::{Method, Request, test::Client};
use table::{Answer, Case, without_token};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

#[cfg(target_arch = "wasm32")]
wasm_bindgen_test::wasm_bindgen_test_configure!(run_in_browser);

/// `wasm-pack test` builds with `panic = "abort"`, under which no panic can be caught.
fn cases() -> Vec<Case> {
    table::cases()
        .into_iter()
        .filter(|case| cfg!(panic = "unwind") || case.target != "/kaboom")
        .collect()
}

fn request(case: &Case) -> Request {
    let request = Request::new(
        Method::from_bytes(case.method.as_bytes()).unwrap(),
        case.target,
    )
    .with_body(case.body);
    case.headers
        .iter()
        .fold(request, |request, &(name, value)| {
            request.with_header(name, value)
        })
}

#[test]
fn the_table_holds() {
    let client = Client::start(wildthings::app, &[]).unwrap();
    table::check(&cases(), |case| {
        let response = client.send(request(case));
        let headers = response
            .headers()
            .iter()
            .map(|(name, value)| (name.into(), value.into()))
            .collect();
        Answer {
            status: response.status().as_u16(),
            headers,
            body: response.text().into(),
            lost_its_length: false,
        }
    });
}

#[test]
fn handle_gives_the_same_statuses_and_bodies() {
    let client = Client::start(wildthings::app, &[]).unwrap();
    // ETags are the endpoint's.
    for case in cases().into_iter().filter(|case| {
        case.headers
            .iter()
            .all(|(name, _)| *name != "if-none-match")
    }) {
        let headers: String = case
            .headers
            .iter()
            .map(|(name, value)| format!("{name}: {value}\n"))
            .collect();
        let text = wildthings::handle(&format!(
            "{} {} HTTP/1.1\n{headers}\n{}",
            case.method, case.target, case.body
        ));
        let expected = client.send(request(&case));
        assert!(
            text.starts_with(&format!("HTTP/1.1 {}\r\n", expected.status())),
            "{case:?}: {text}"
        );
        assert_eq!(
            without_token(text.split_once("\r\n\r\n").unwrap().1),
            without_token(&expected.text()),
            "{case:?}"
        );
    }
}

#[test]
fn handle_answers_exactly() {
    assert_eq!(
        wildthings::handle("GET /wildthings HTTP/1.1\r\nHost: example.com\r\nAccept: */*\r\n\r\n"),
        "HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Length: 20\r\n\r\nBears, Lions, Tigers",
    );
}

#[test]
fn handle_has_a_store_natively_and_says_so_where_it_has_none() {
    let created = wildthings::handle(
        "POST /bears HTTP/1.1\nContent-Type: application/x-www-form-urlencoded\n\nname=Baloo&type=Sloth\n",
    );
    let listed = wildthings::handle("GET /bears HTTP/1.1\n\n");
    assert!(listed.contains("<li>Brutus - Grizzly</li>"), "{listed}");
    if cfg!(target_arch = "wasm32") {
        assert!(
            created.starts_with("HTTP/1.1 503 ") && created.contains("There is no store here"),
            "{created}"
        );
    } else {
        assert!(
            created.starts_with("HTTP/1.1 201 ")
                && created.ends_with("Created a Sloth bear named Baloo!"),
            "{created}"
        );
        assert!(listed.contains("<ul><li>Baloo - Sloth</li>"), "{listed}");
    }
}
