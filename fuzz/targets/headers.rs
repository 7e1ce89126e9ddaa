//! Accept, Range, conditional headers, cookies, origins and credentials.

#![no_main]

use servy::plugs::{Asset, BasicAuth, CrossOriginProtection, ETag, RequestId, StaticFiles};
use servy::{Conv, Request, Router, session::Session, test::Client};

const FILES: StaticFiles =
    StaticFiles::baked(&[Asset::baked("a", "text/plain", "\"1\"", b"0123456789")]);
const NAMES: [&str; 9] = [
    "accept",
    "authorization",
    "cookie",
    "if-match",
    "if-none-match",
    "if-range",
    "origin",
    "range",
    "x-request-id",
];

async fn read(conv: &mut Conv) -> servy::Result<()> {
    conv.wants_page();
    conv.signed_cookie("a").await?;
    conv.negotiate(&["text/plain", "a/b"]).map(drop)
}

thread_local! {
    static CLIENT: Client = Client::start(
        |_| {
            let router = Router::new().get("/{*path}", FILES).post("/", BasicAuth::new("a", "b"));
            Ok((RequestId::new(), ETag, CrossOriginProtection::new(), Session::new(), read, router).into())
        },
        &[("SECRET_KEY", "k"), ("LOG_LEVEL", "off")],
    )
    .unwrap();
}

libfuzzer_sys::fuzz_target!(|headers: Vec<(u8, &str)>| {
    for request in [Request::get("/a"), Request::post("/")] {
        let add = |request: Request, &(name, value): &(u8, &str)| {
            request.with_header(NAMES[usize::from(name) % NAMES.len()], value.to_owned())
        };
        let response = CLIENT.with(|client| client.send(headers.iter().fold(request, add)));
        assert!(!response.status().is_server_error());
    }
});
