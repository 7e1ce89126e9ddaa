use crate::{Error, Response, Result, StatusCode};

pub(super) fn response(response: &Response) -> Result<String> {
    let body =
        str::from_utf8(response.body.as_bytes().map_or(&[], |bytes| bytes)).map_err(|_| {
            Error::new(
                StatusCode::NOT_ACCEPTABLE,
                "This response is not text. Ask a server for it, over HTTP.",
            )
        })?;
    Ok(head(response) + body)
}

pub(super) fn head(response: &Response) -> String {
    let status = response.status;
    let mut text = String::with_capacity(128);
    text.extend([
        "HTTP/1.1 ",
        status.as_str(),
        " ",
        status.canonical_reason().unwrap_or_default(),
        "\r\n",
    ]);
    for (name, value) in response
        .headers
        .iter()
        .filter(|(name, _)| !name.eq_ignore_ascii_case("vary"))
    {
        let mut starts_word = true;
        for character in name.chars() {
            text.push(if starts_word {
                character.to_ascii_uppercase()
            } else {
                character
            });
            starts_word = character == '-';
        }
        let is_type = name.eq_ignore_ascii_case("content-type");
        text.extend([
            ": ",
            value
                .strip_suffix("; charset=utf-8")
                .filter(|_| is_type)
                .unwrap_or(value),
            "\r\n",
        ]);
    }
    text + "\r\n"
}
