//! Requests as a browser makes them.

use crate::Request;
use crate::router::with_query;

pub(crate) fn urlencoded(fields: &[(&str, &str)]) -> String {
    let query = with_query(String::new(), fields.iter().copied());
    query.trim_start_matches('?').to_owned()
}

pub(crate) fn form(target: &str, fields: &[(&str, &str)]) -> Request {
    Request::post(target).with_form(urlencoded(fields))
}

/// Each file is a tuple of its field's name, its file name and its bytes.
pub(crate) fn multipart(
    target: &str,
    fields: &[(&str, &str)],
    files: &[(&str, &str, &[u8])],
) -> Request {
    const BOUNDARY: &str = "servy-test-7d4b1c0e9a";
    let quoted = |text: &str| {
        text.replace('"', "%22")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    let texts = fields
        .iter()
        .map(|(field, value)| (field, String::new(), value.as_bytes()));
    let files = files
        .iter()
        .map(|(field, name, bytes)| (field, format!("; filename=\"{}\"", quoted(name)), *bytes));
    let mut body = Vec::new();
    for (field, file_name, bytes) in texts.chain(files) {
        let head = format!(
            "--{BOUNDARY}\r\nContent-Disposition: form-data; name=\"{}\"{file_name}\r\n\r\n",
            quoted(field)
        );
        body.extend([head.as_bytes(), bytes, b"\r\n"].concat());
    }
    body.extend(format!("--{BOUNDARY}--\r\n").bytes());
    let content_type = format!("multipart/form-data; boundary={BOUNDARY}");
    Request::post(target)
        .with_header("content-type", content_type)
        .with_body(body)
}

/// Adds the headers of a WebSocket handshake to `request`.
pub(crate) fn upgrade(request: Request) -> Request {
    let headers = [
        ("connection", "Upgrade"),
        ("upgrade", "websocket"),
        ("sec-websocket-key", "AAAAAAAAAAAAAAAAAAAAAA=="),
        ("sec-websocket-version", "13"),
    ];
    headers.into_iter().fold(request, |request, (name, value)| {
        request.with_header(name, value)
    })
}
