//! Forms, JSON, multipart forms, charsets and media types.

#![no_main]

use servy::{Conv, Request, test::Client};

const TYPES: [&str; 4] = [
    "application/json",
    "application/x-www-form-urlencoded",
    "multipart/form-data; boundary=x",
    "",
];

libfuzzer_sys::fuzz_target!(|input: (u8, &str, &[u8])| {
    let (kind, parameters, body) = input;
    let client = Client::new(async |conv: &mut Conv| {
        let params = conv.params().await?;
        conv.text(
            params
                .iter()
                .filter_map(|(name, _)| params.text(name))
                .collect::<String>(),
        )
    });
    let content_type = format!("{}{parameters}", TYPES[usize::from(kind) % TYPES.len()]);
    let response = client.send(
        Request::post("/")
            .with_header("content-type", content_type)
            .with_body(body.to_vec()),
    );
    assert!(!response.status().is_server_error());
});
